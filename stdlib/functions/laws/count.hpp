#pragma once

#include <cmath>

#include "stdlib/functions/laws/laws.hpp"

namespace modelc {

inline Range integers_in(Range side) { return {std::ceil(side.lo), std::floor(side.hi)}; }

/// A law on the integers from 0 up, whose mass function changes direction at most once.
class CountLaw : public NamedLaw {
public:
    /// The mass function is monotone on either side of `turn`. `sd` only guides searches.
    CountLaw(Range support, double turn, double sd)
        : support_(support),
          turn_(nearest_in(support, std::floor(turn))),
          stride_(sd > 1 ? std::floor(std::min(sd, largest)) : 1) {}

    [[nodiscard]] bool is_discrete() const final { return true; }
    [[nodiscard]] Range support() const final { return support_; }
    [[nodiscard]] double log_mass(Range side) const override;
    double draw(Range side, Random& random) const final;

    /// log P(X <= k) and log P(X > k), for any integer k.
    [[nodiscard]] double log_cdf(double k) const;
    [[nodiscard]] double log_ccdf(double k) const;

    /// The least k whose distribution function has at least these log odds.
    [[nodiscard]] double quantile(double log_odds) const;

    /// A draw from the whole support.
    virtual double sample(Random& random) const = 0;

protected:
    /// For k in the support. It is smooth between the integers.
    [[nodiscard]] virtual double log_pmf(double k) const = 0;

    /// For k in the support, short of its upper end.
    [[nodiscard]] virtual double log_lower_tail(double k) const = 0;
    [[nodiscard]] virtual double log_upper_tail(double k) const = 0;

    [[nodiscard]] double log_sum_over(Range side) const;

private:
    [[nodiscard]] double first_where(const std::function<bool(double)>& holds, Range side) const;
    [[nodiscard]] std::optional<double> draw_if_level(Range side, Random& random) const;

    Range support_;
    double turn_;
    double stride_;
};

}  // namespace modelc
