#pragma once

#include <cmath>
#include <numbers>

#include "core/numeric/range.hpp"

namespace modelc::paper {

/// Estimates log Z from n independent Gumbel(log Z) values G. Z sum exp(-G) is Gamma(n), whose log
/// has mean digamma(n) and variance trigamma(n): so the estimate is unbiased and its error exact.
class GumbelEvidence {
public:
    void add(double gumbel) {
        if (count_ == 0) {
            first_ = gumbel;
        } else {
            digamma_ += 1 / count_;
            trigamma_ -= 1 / (count_ * count_);
        }
        sum_ += std::exp(first_ - gumbel);
        ++count_;
    }

    /// Both are NaN until there is a value.
    [[nodiscard]] double estimate() const { return first_ + (digamma_ - std::log(sum_)); }
    [[nodiscard]] double standard_error() const {
        return count_ == 0 ? undefined : std::sqrt(trigamma_);
    }

private:
    double count_ = 0;
    double first_ = undefined;
    double sum_ = 0;  ///< Of exp(first - G).
    double digamma_ = -std::numbers::egamma;
    double trigamma_ = std::numbers::pi * std::numbers::pi / 6;
};

}  // namespace modelc::paper
