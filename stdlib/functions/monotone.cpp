#include "stdlib/functions/monotone.hpp"

#include <algorithm>
#include <cmath>

namespace modelc {
namespace {

/// These functions are computed in doubles to about 1e-13. Bounds move the last argument, which
/// covers ill conditioning, and then the result, by a thousand times that.
double with_margin(double x, double direction) {
    return std::isinf(x) ? x : x + direction * 1e-10 * (1 + std::abs(x));
}

/// The upper bound for a direction of 1, and the lower for -1.
double corner_bound(const Monotone& f, const Range* arguments, double direction) {
    const std::size_t last = f.arity - 1;
    const double limit = direction > 0 ? f.limits.hi : f.limits.lo;
    std::array<double, max_arity> corner{};
    corner[last] = direction > 0 ? arguments[last].hi : arguments[last].lo;
    corner[last] = f.last_is_integer ? corner[last] : with_margin(corner[last], direction);
    for (std::size_t k = 0; k < last; ++k) {
        const Dependence& dependence = f.leading[k];
        const bool rises =
            dependence.sense == Sense::rising ||
            dependence.sense == (corner[last] > 0 ? Sense::with_last : Sense::against_last);
        const bool upper = rises == (direction > 0);
        const double end = upper ? std::min(arguments[k].hi, dependence.domain.hi)
                                 : std::max(arguments[k].lo, dependence.domain.lo);
        if (upper ? end > dependence.trusted.hi : end < dependence.trusted.lo) {
            return limit;
        }
        corner[k] = std::clamp(end, dependence.trusted.lo, dependence.trusted.hi);
    }
    const double value = f.value(corner.data());
    // A result that overflows may truly be finite, so it bounds the other side only as a large one.
    const bool overflows = direction * value == -infinity && std::isfinite(corner[last]);
    const double bound = with_margin(overflows ? -direction * 1e306 : value, direction);
    if (std::isnan(bound)) {
        return limit;
    }
    const double whole = direction > 0 ? std::floor(bound) : std::ceil(bound);
    return std::clamp(f.integer_valued ? whole : bound, f.limits.lo, f.limits.hi);
}

}  // namespace

Range enclose_monotone(const Monotone& f, const Range* arguments) {
    bool total = true;
    for (std::size_t k = 0; k < f.arity; ++k) {
        const Range& range = arguments[k];
        const Range domain = k + 1 < f.arity ? f.leading[k].domain : real_line;
        if (range.empty() || range.hi < domain.lo || range.lo > domain.hi) {
            return {undefined, undefined, false};
        }
        total = total && range.total && covers(domain, {range.lo, range.hi});
    }
    return {corner_bound(f, arguments, -1), corner_bound(f, arguments, 1), total};
}

double evaluate_monotone(const Monotone& f, const double* arguments) {
    for (std::size_t k = 0; k < f.arity; ++k) {
        const Range domain = k + 1 < f.arity ? f.leading[k].domain : real_line;
        if (!covers(domain, {arguments[k], arguments[k]})) {
            return undefined;
        }
    }
    return std::clamp(f.value(arguments), f.limits.lo, f.limits.hi);
}

}  // namespace modelc
