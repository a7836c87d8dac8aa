#pragma once

#include "core/numeric/rules/rule.hpp"
#include "core/numeric/second_derivative.hpp"

namespace modelc::rules {

/// MPFR lacks most special functions, so both policies widen our own values by this relative error.
/// The tests hold the values to a tenth of it.
inline constexpr double special_error = 1e-11;

/// At a limit of the arguments, a value of 0 or infinity is exact. Elsewhere it may be an underflow
/// or an overflow.
inline double bound_special(double value, bool at_limit, Direction direction, double absolute = 0) {
    return at_limit && is_zero_or_infinite(value)
               ? value
               : widen(value, direction, special_error, absolute);
}

/// bound(point, direction) for a special function.
template <double (*f)(double)>
double bound_of_special(double x, Direction direction) {
    return bound_special(f(x), is_zero_or_infinite(x), direction);
}

template <double (*f)(double)>
double bound_of_curvature(double x, Direction direction) {
    return widen(f(x), direction, second_derivative::error);
}

}  // namespace modelc::rules
