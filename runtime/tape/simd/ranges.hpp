#pragma once

// Interval arithmetic on packs, and the only place that rounds their ends. Rounding stays at
// nearest, and results are widened outward. A lower end is never +inf, nor an upper end -inf.

#include "runtime/tape/simd/elementary.hpp"

namespace modelc::MODELC_ISA {

struct RangePack {
    Pack lo;
    Pack hi;
};

inline constexpr double least_positive = 0x1p-1074;

/// Moves the ends outward by a relative and an absolute error.
MODELC_INLINE RangePack widen(RangePack x, double relative, double absolute = 0) {
    const Pack lo = min(splat(largest), x.lo);
    const Pack hi = max(splat(-largest), x.hi);
    return {lo - (abs(lo) * relative + absolute), hi + (abs(hi) * relative + absolute)};
}

MODELC_INLINE Pack magnitude(RangePack x) { return max(-x.lo, x.hi); }
MODELC_INLINE RangePack absolute(RangePack x) { return {max(max(x.lo, -x.hi), 0.0), magnitude(x)}; }
MODELC_INLINE RangePack negated(RangePack x) { return {-x.hi, -x.lo}; }
MODELC_INLINE RangePack at_least(RangePack x, double least) {
    return {max(splat(least), x.lo), x.hi};
}

/// A sum that underflows is exact, so its sign and an exact 0 survive.
MODELC_INLINE RangePack add(RangePack a, RangePack b) {
    return widen({a.lo + b.lo, a.hi + b.hi}, epsilon);
}

MODELC_INLINE RangePack multiply(RangePack a, RangePack b) {
    const Pack p = times(a.lo, b.lo);
    const Pack q = times(a.lo, b.hi);
    const Pack r = times(a.hi, b.lo);
    const Pack s = times(a.hi, b.hi);
    const RangePack product =
        widen({min(min(p, q), min(r, s)), max(max(p, q), max(r, s))}, epsilon, 2 * least_positive);
    const Mask never_negative = (min(a.lo, b.lo) >= 0) | (max(a.hi, b.hi) <= 0);
    const Mask never_positive = (min(a.lo, -b.hi) >= 0) | (min(-a.hi, b.lo) >= 0);
    return {choose(never_negative, max(product.lo, 0.0), product.lo),
            choose(never_positive, min(product.hi, 0.0), product.hi)};
}

/// 1 / 0 is +inf, so a range that rises to 0 gives the whole line.
MODELC_INLINE RangePack reciprocal(RangePack x) {
    const Mask is_positive = (x.lo >= 0) & (x.hi > 0);
    const Mask is_negative = x.hi < 0;
    const RangePack size = absolute(x);
    const RangePack inverse =
        at_least(widen({1 / size.hi, 1 / abs(size.lo)}, epsilon, 2 * least_positive), 0);
    return {choose(is_positive, inverse.lo, choose(is_negative, -inverse.hi, -infinity)),
            choose(is_positive, inverse.hi, choose(is_negative, -inverse.lo, infinity))};
}

/// The range and the error of values that come from Elementary.
MODELC_INLINE RangePack widen_elementary(RangePack x, double tiny) {
    return widen(x, 2 * elementary_error, tiny);
}

}  // namespace modelc::MODELC_ISA
