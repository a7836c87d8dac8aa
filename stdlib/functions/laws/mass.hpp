#pragma once

#include <algorithm>
#include <numbers>
#include <optional>

#include "core/numeric/range.hpp"
#include "core/numeric/special.hpp"
#include "stdlib/functions/laws/algorithms.hpp"

namespace modelc {

inline constexpr Range real_line{-infinity, infinity};
inline constexpr Range half_line{0, infinity};
inline constexpr double log_two_pi = 1.8378770664093454836;

/// exp of anything smaller in size is a normal double.
inline constexpr double safe_exponent = 700;

/// exp of anything below this leaves no trace in a sum with 1.
inline constexpr double log_of_negligible = -40;

/// Its ends are out of order if the two do not meet.
inline Range overlap(Range a, Range b) { return {std::max(a.lo, b.lo), std::min(a.hi, b.hi)}; }

inline bool covers(Range outer, Range inner) {
    return outer.lo <= inner.lo && inner.hi <= outer.hi;
}

/// The finite point of the side that is nearest to x.
inline double nearest_in(Range side, double x) {
    return std::min(std::max({x, side.lo, -largest}), std::min(side.hi, largest));
}

/// log(hi - lo), even if the difference overflows.
double log_width(Range side);

/// The point at a fraction of the way along a finite side.
double point_along(Range side, double fraction);

/// log P(below < X <= hi), from the smaller tail. Nothing if the difference would lose digits.
template <class Tails>
std::optional<double> log_mass_from_tails(const Tails& law, double below, double hi) {
    const double log_before = law.log_cdf(below);
    const bool upper = log_before > -std::numbers::ln2;
    const double tail = upper ? law.log_ccdf(below) : law.log_cdf(hi);
    if (tail == -infinity) {
        return tail;
    }
    const double log_ratio = (upper ? law.log_ccdf(hi) : log_before) - tail;
    constexpr double least_gap = 1e-3;  // The difference then loses three digits at most.
    return log_ratio < -least_gap ? std::optional(tail + log1m_exp(log_ratio)) : std::nullopt;
}

/// The log of the integral of exp(log_f) over a finite side. log_f is smooth, and monotone on
/// either side of `turn`.
double log_integral(const RealFunction& log_f, Range side, double turn);

/// The same for a sum over the integers of the side. Between the integers, log_f is smooth except
/// just beyond the ends of `support`. The time grows with the logarithm of the width.
double log_sum(const RealFunction& log_f, Range side, double turn, Range support);

}  // namespace modelc
