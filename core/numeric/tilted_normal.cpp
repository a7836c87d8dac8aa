// Under the integrand, w is a normal of mean u = p + q that is cut at 0. Let it have the mean E and
// the variance V. Then dh / dq = E, dh / dp = E - p, and the second differential is
//     V (dp + dq)^2 - dp^2.
// E and V rise with u, and V is below 1 and E^2. So h rises with q and is concave in p. Its peak in
// p is where e^h = phi(p) / |q|, since the derivative of e^h is q e^h + phi(p).

#include "core/numeric/tilted_normal.hpp"

#include <algorithm>
#include <cmath>

#include "core/numeric/mills.hpp"
#include "core/numeric/rules/estimate.hpp"
#include "core/numeric/special.hpp"

namespace modelc {
namespace {

/// Sums and halves of two arguments within this are finite.
constexpr double farthest_argument = largest / 4;

/// The sum of two terms that are each accurate to `special_error`.
Range sum_of_estimates(double a, double b) {
    const double total = a + b;
    if (std::isinf(total)) {
        return {std::min(total, largest / 2), std::max(total, -largest / 2), true};
    }
    const double error =
        rules::special_error * std::abs(a) + rules::special_error * std::abs(b) + 1e-300;
    return {total - error, total + error, true};
}

struct TiltedTerms {
    double first;
    double second;
};

TiltedTerms tilted_terms(double p, double q) {
    const double u = p + q;
    return u < 0 ? TiltedTerms{log_scaled_normal_cdf(u), -0.5 * p * p}
                 : TiltedTerms{q == 0 ? 0 : q * (p + 0.5 * q), log_normal_cdf(u)};
}

Range tilted_at(double p, double q) {
    const auto [first, second] = tilted_terms(p, q);
    return sum_of_estimates(first, second);
}

Range slope_along_p(double p, double q) {
    const double u = p + q;
    return u < 0 ? sum_of_estimates(mean_of_cut_normal(u), -p)
                 : sum_of_estimates(inverse_mills_ratio(u), q);
}

Range slope_along_q(double p, double q) { return sum_of_estimates(mean_of_cut_normal(p + q), 0); }

/// At least h for any p, if q <= 0. The slope is convex, so Newton's step ends short of the peak.
double tilted_peak(double q) {
    const double guess = q > -0.3 ? std::sqrt(-2 * std::log(-2.5 * q)) - q : 1 / (0.6 - q);
    const double bend = -second_derivative::log_normal_cdf(guess + q);
    const double step = 0.9999 * (guess + slope_along_p(guess, q).lo / bend);
    const double p = step > 0 && step < 40 && slope_along_p(step, q).lo >= 0 ? step : 0;
    return std::min(sum_of_estimates(-log_root_two_pi - 0.5 * p * p, -std::log(-q)).hi, 0.0);
}

Range drawn_in(Range side) {
    return {std::clamp(side.lo, -farthest_argument, farthest_argument),
            std::clamp(side.hi, -farthest_argument, farthest_argument), side.total};
}

bool is_drawn_in(Range side) { return std::max(-side.lo, side.hi) <= farthest_argument; }

Range enclose_tilted(const Range* x, Arithmetic /*arithmetic*/) {
    if (x[0].empty() || x[1].empty()) {
        return x[0].empty() ? x[0] : x[1];
    }
    const Range p = drawn_in(x[0]);
    const Range q = drawn_in(x[1]);
    const bool is_finite = is_drawn_in(x[0]) && is_drawn_in(x[1]);
    const double least =
        is_finite ? std::min(tilted_at(p.lo, q.lo).lo, tilted_at(p.hi, q.lo).lo) : -infinity;
    const double most = q.hi > 0 && std::max(x[0].hi, x[1].hi) > farthest_argument ? infinity
                        : slope_along_p(p.lo, q.hi).hi <= 0              ? tilted_at(p.lo, q.hi).hi
                        : q.hi >= 0 || slope_along_p(p.hi, q.hi).lo >= 0 ? tilted_at(p.hi, q.hi).hi
                                                                         : tilted_peak(q.hi);
    return {least, most, p.total && q.total};
}

Range slope_of_tilted(std::size_t k, const Range* x) {
    const Range p = x[0];
    const Range q = x[1];
    if (!is_drawn_in(q)) {
        return {};
    }
    const Range inner = drawn_in(p);
    const bool is_endless_below = p.lo < inner.lo;
    const bool is_endless_above = p.hi > inner.hi;
    return k == 0 ? Range{is_endless_above ? q.lo : slope_along_p(inner.hi, q.lo).lo,
                          is_endless_below ? infinity : slope_along_p(inner.lo, q.hi).hi}
                  : Range{is_endless_below ? 0 : slope_along_q(inner.lo, q.lo).lo,
                          is_endless_above ? infinity : slope_along_q(inner.hi, q.hi).hi};
}

/// Holds half the second differential, for means in `u` and steps of up to dp and dq. It works with
/// 1 - V, which keeps its digits as V nears 1.
Range tilted_bending(Range u, double dp, double dq) {
    constexpr double error = 2 * second_derivative::error;
    const double least_loss = -second_derivative::log_normal_cdf(u.hi) * (1 - error);
    const double most_loss =
        std::min(1e-300 - second_derivative::log_normal_cdf(u.lo) * (1 + error), 1.0);
    const double variance =
        std::min(1 - least_loss + epsilon, u.hi < -1 ? (1 + error) / (u.hi * u.hi) : 1);
    const double worst_dp = least_loss * dp > variance * dq ? variance * dq / least_loss : dp;
    const double shared = std::min(dp, dq);
    return {-0.5 * (most_loss * dp * dp + (1 - most_loss) * shared * (2 * dp - shared)),
            0.5 * (variance * dq * (dq + 2 * worst_dp) - least_loss * worst_dp * worst_dp)};
}

Plane plane_of_tilted(const Range* x, Arithmetic arithmetic) {
    const Range range = enclose_tilted(x, arithmetic);
    if (!range.total || !(std::max({-x[0].lo, x[0].hi, -x[1].lo, x[1].hi}) < 1e100)) {
        return {range};
    }
    const auto middle = [](Range side) { return 0.5 * side.lo + 0.5 * side.hi; };
    const auto radius = [](Range side) { return 0.5 * (side.hi - side.lo); };
    const auto reach = [&](Range side) {
        return std::max(side.hi - middle(side), middle(side) - side.lo) * (1 + 4 * epsilon);
    };
    const double p = middle(x[0]);
    const double q = middle(x[1]);
    const double dp = reach(x[0]);
    const double dq = reach(x[1]);
    const Range value = tilted_at(p, q);
    const Range along_p = slope_along_p(p, q);
    const Range along_q = slope_along_q(p, q);
    const Range bending = tilted_bending({x[0].lo + x[1].lo, x[0].hi + x[1].hi}, dp, dq);
    const double error = radius(bending) * (1 + 1e-9);
    const double of_q = std::min(0.5 * bending.hi, error);
    return {range,
            middle(value) + middle(bending),
            {p, q},
            {middle(along_p), middle(along_q)},
            {error - of_q + 2 * (radius(value) + radius(along_p) * dp),
             of_q + 2 * radius(along_q) * dq}};
}

constexpr Function tilted_log_cdf_rule{.name = "tilted_log_cdf",
                                       .arity = 2,
                                       .in_language = false,
                                       .value =
                                           [](const double* x) {
                                               const auto [first, second] =
                                                   tilted_terms(x[0], x[1]);
                                               return first + second;
                                           },
                                       .enclose = enclose_tilted,
                                       .plane = plane_of_tilted,
                                       .slope = slope_of_tilted};

}  // namespace

const Function& tilted_log_cdf_function() { return tilted_log_cdf_rule; }

}  // namespace modelc
