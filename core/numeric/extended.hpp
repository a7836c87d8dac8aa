#pragma once

#include <limits>
#include <numbers>

/// What the special functions share. They work in long double, whose spare digits absorb
/// cancellation and whose range holds any product of a few doubles.
namespace modelc::extended {

using Real = long double;
static_assert(std::numeric_limits<Real>::digits >= 64 &&
              std::numeric_limits<Real>::max_exponent >= 16384);

inline constexpr Real two_pi = 2 * std::numbers::pi_v<Real>;

/// A series stops when a term is this small beside the sum.
inline constexpr Real tolerance = 0x1p-61L;

/// log(1 + x) - x
Real log1p_minus(Real x);

// As in special.hpp, for positive finite arguments.
Real stirling_error(Real a);
Real log_rising(Real a, Real n);

}  // namespace modelc::extended
