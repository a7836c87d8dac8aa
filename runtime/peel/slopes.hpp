#pragma once

// Interval arithmetic for derivatives, after Moore, Kearfott and Cloud (2009), chapter 6.

#include <algorithm>
#include <cmath>

#include "core/graph/evaluate.hpp"

namespace modelc {

/// Holds the derivative of f with respect to argument k, for arguments in the ranges. `value` is
/// the range of f. It is the whole line unless f is continuous there, and has a rule. At a kink it
/// holds both slopes, which is all that the mean value theorem needs.
Range partial_derivative(const Function& f, std::size_t k, const Range* arguments, Range value,
                         Arithmetic arithmetic);

/// The same enclosures as the functions' own rules give, to an ulp. Away from overflow, underflow
/// and NaN, widening a result by epsilon covers its one rounding.
namespace quick {

inline bool is_ordinary(double lo, double hi) {
    return std::abs(lo) > 1e-290 && std::abs(hi) > 1e-290 && hi - lo < 1e290;
}

inline Range widened(double lo, double hi, bool total) {
    return {lo - std::abs(lo) * epsilon, hi + std::abs(hi) * epsilon, total};
}

inline Range negate(Range x) { return {-x.hi, -x.lo, x.total}; }

inline Range add(Range a, Range b) {
    const double lo = a.lo + b.lo;
    const double hi = a.hi + b.hi;
    return hi - lo < 1e290 ? widened(lo, hi, a.total && b.total) : enclose(Op::add, a, b);
}

inline Range multiply(Range a, Range b) {
    const double p = a.lo * b.lo;
    const double q = a.lo * b.hi;
    const double r = a.hi * b.lo;
    const double s = a.hi * b.hi;
    const double lo = std::min(std::min(p, q), std::min(r, s));
    const double hi = std::max(std::max(p, q), std::max(r, s));
    return is_ordinary(lo, hi) && !std::isnan(p + q + r + s) ? widened(lo, hi, a.total && b.total)
                                                             : enclose(Op::multiply, a, b);
}

inline Range reciprocal(Range x) {
    return (x.lo > 0 || x.hi < 0) && is_ordinary(1 / x.hi, 1 / x.lo)
               ? widened(1 / x.hi, 1 / x.lo, x.total)
               : enclose(Op::divide, {1, 1}, x);
}

inline Range divide(Range a, Range b) {
    return b.lo > 1e-100 && b.hi < 1e100 ? multiply(a, reciprocal(b)) : enclose(Op::divide, a, b);
}

inline Range square(Range x) {
    const double near = x.lo > 0 ? x.lo : x.hi < 0 ? x.hi : 0;
    const double far = std::max(x.lo * x.lo, x.hi * x.hi);
    return is_ordinary(near * near, far) ? widened(near * near, far, x.total)
                                         : enclose(Op::square, x);
}

}  // namespace quick
}  // namespace modelc
