// The mass is taken from the two lower tails, after a reflection if the interval lies mostly above
// 0. With D the mass, the slopes of its log are -phi(lo) / D and phi(hi) / D.

#include "stdlib/functions/normal_interval.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/numeric/mills.hpp"
#include "core/numeric/rules/estimate.hpp"
#include "core/numeric/special.hpp"
#include "stdlib/functions/planes.hpp"

namespace modelc {
namespace {

/// With the inner tail raised, and the outer one lowered, by this relative error.
double log_interval_at(double lo, double hi, double error) {
    if (!(lo < hi)) {
        return lo >= hi ? -infinity : undefined;
    }
    const bool is_above = lo > -hi;
    const double inner = log_normal_cdf(is_above ? -lo : hi) * (1 - error);
    const double outer = log_normal_cdf(is_above ? -hi : lo) * (1 + error);
    return outer < inner ? (inner + log1m_exp(outer - inner)) * (1 - error) : -infinity;
}

Range enclose_interval(const Range* x, Arithmetic /*arithmetic*/) {
    if (x[0].empty() || x[1].empty()) {
        return no_values;
    }
    constexpr double error = 2 * rules::special_error;
    const double most = log_interval_at(x[0].lo, x[1].hi, error);
    return {log_interval_at(x[0].hi, x[1].lo, -error) - 1e-300,
            x[0].lo < x[1].hi ? std::clamp(most + 1e-300, -largest / 2, 0.0) : -infinity,
            x[0].total && x[1].total};
}

/// The contact is kept where the mass has 10 digits or more, so the slopes do too.
Tangent tangent_to_interval(double first, double second) {
    constexpr double farthest_contact = 25;
    constexpr double narrowest_contact = 0.01;
    const double middle = std::clamp(0.5 * first + 0.5 * second, -1e3, 1e3);
    const double lo = std::clamp(std::min(first, middle - narrowest_contact / 2), -farthest_contact,
                                 farthest_contact);
    const double hi = std::clamp(second, lo + narrowest_contact, farthest_contact + 1);
    const double value = log_interval_at(lo, hi, 0);
    const double at_lo = std::exp(-log_root_two_pi - 0.5 * lo * lo - value);
    const double at_hi = std::exp(-log_root_two_pi - 0.5 * hi * hi - value);
    const double size = 1 - value + at_lo * std::abs(lo) + at_hi * std::abs(hi);
    // Ends that are out of order get the bend that parts them in one of Newton's steps.
    const double apart =
        second - first < narrowest_contact ? at_hi / (first - second + 0.1) : at_lo * at_hi;
    return {.offset = value + at_lo * lo - at_hi * hi + Tangent::error * size,
            .slope = {-at_lo, at_hi},
            .bend_together = 1,
            .bend_apart = apart};
}

constexpr Function normal_interval_rule{
    .name = "log_normal_interval",
    .arity = 2,
    .in_language = false,
    .value = [](const double* x) { return log_interval_at(x[0], x[1], 0); },
    .enclose = enclose_interval,
    .tangent = tangent_to_interval};

}  // namespace

Expr log_normal_interval(Expr lo, Expr hi) {
    return lo.graph().apply(normal_interval_rule, std::array{lo, hi});
}

}  // namespace modelc
