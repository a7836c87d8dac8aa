#pragma once

#include <cmath>

#include "core/numeric/range.hpp"

namespace modelc {

/// The log of a running sum of numbers that are given by their logs.
class LogSum {
public:
    void add(double log_term) {
        if (log_term > top_) {
            sum_ = sum_ * std::exp(top_ - log_term) + 1;
            top_ = log_term;
        } else if (std::isfinite(log_term)) {
            sum_ += std::exp(log_term - top_);
        }
    }

    [[nodiscard]] double value() const { return top_ + std::log(sum_); }

private:
    double top_ = -infinity;
    double sum_ = 0;
};

}  // namespace modelc
