#include <algorithm>
#include <array>
#include <cmath>

#include "core/numeric/extended.hpp"
#include "core/numeric/range.hpp"
#include "core/numeric/second_derivative.hpp"
#include "core/numeric/special.hpp"

namespace modelc {
namespace {

using extended::Real;

/// From here on, the first term left out of Stirling's series is under 1e-19.
constexpr int stirling_start = 12;

/// B_2k / (2k (2k - 1)), the coefficient of a^(1 - 2k), for k from 8 down to 1.
constexpr std::array<Real, 8> stirling_coefficients = {
    -3617.0L / 122400, 1.0L / 156,  -691.0L / 360360, 1.0L / 1188,
    -1.0L / 1680,      1.0L / 1260, -1.0L / 360,      1.0L / 12};

/// stirling_error(a + n) - stirling_error(a) for large a, by Horner's rule for divided differences.
Real stirling_difference(Real a, Real n) {
    const Real r = 1 / a;
    const Real s = 1 / (a + n);
    Real at_r = 0;
    Real slope = 0;
    for (const Real coefficient : stirling_coefficients) {
        slope = slope * s * s + at_r;
        at_r = at_r * r * r + coefficient;
    }
    return -n * r * s * (at_r + s * (r + s) * slope);
}

/// T = stirling_error'' satisfies T(a) = T(a + 1) + 1 / (2 a^2 (a + 1)^2).
/// No terms cancel, so doubles serve unless the result is to be subtracted from.
template <class Number>
Number stirling_curvature(Number a) {
    Number steps = 0;
    while (a < stirling_start) {
        steps += Number{0.5} / (a * (a + 1)) / (a * (a + 1));
        a += 1;
    }
    const Number r = 1 / a;
    Number series = 0;
    int order = 2 * static_cast<int>(stirling_coefficients.size());
    for (const Real coefficient : stirling_coefficients) {
        series = series * r * r + static_cast<Number>(coefficient * order * (order - 1));
        order -= 2;
    }
    return steps + series * r * r * r;
}

Real extended_log_gamma(Real a) {
    int sign = 0;
    return lgammal_r(a, &sign);
}

}  // namespace

// With s = x / (2 + x), log(1 + x) = 2 (s + s^3 / 3 + ...) and x - 2 s = x s.
Real extended::log1p_minus(Real x) {
    if (std::abs(x) > 0.125L) {
        return std::log1p(x) - x;
    }
    const Real s = x / (2 + x);
    Real sum = 0;
    Real power = s * s;
    for (int k = 3; power > tolerance * std::abs(x); k += 2) {
        sum += power / k;
        power *= s * s;
    }
    return s * (2 * sum - x);
}

Real extended::stirling_error(Real a) {
    if (a < stirling_start) {
        return extended_log_gamma(a) - ((a - 0.5L) * std::log(a) - a + std::log(two_pi) / 2);
    }
    const Real r = 1 / a;
    Real series = 0;
    for (const Real coefficient : stirling_coefficients) {
        series = series * r * r + coefficient;
    }
    return series * r;
}

// Every term has a factor n, so the result keeps its digits however small n is.
Real extended::log_rising(Real a, Real n) {
    Real excess = 0;  // The product of 1 + n / a over the steps, less 1.
    while (a < stirling_start) {
        excess += n / a * (1 + excess);
        a += 1;
    }
    return (a - 0.5L) * std::log1p(n / a) + n * (std::log(a + n) - 1) + stirling_difference(a, n) -
           std::log1p(excess);
}

double log_gamma(double x) {
    int sign = 0;
    return lgamma_r(x, &sign);
}

double stirling_error(double a) {
    if (a == 0) {
        return infinity;
    }
    return a > 0 ? static_cast<double>(extended::stirling_error(a)) : undefined;
}

double log_gamma_half_ratio(double a) {
    if (!(a >= 0)) {
        return undefined;
    }
    if (a == 0 || a == infinity) {
        return a == 0 ? -infinity : 0;
    }
    // h(a) = h(a + 1) - log(1 + 1 / (4 a (a + 1))) / 2
    Real shifted = a;
    Real excess = 0;
    while (shifted < stirling_start) {
        excess += (1 + excess) / (4 * shifted * (shifted + 1));
        shifted += 1;
    }
    return static_cast<double>(shifted * extended::log1p_minus(0.5L / shifted) +
                               stirling_difference(shifted, 0.5L) - std::log1p(excess) / 2);
}

double log_rising(double a, double n) {
    if (!(a >= 0 && n >= 0)) {
        return undefined;
    }
    if (n == 0) {
        return 0;
    }
    if (a == infinity || n == infinity) {
        return infinity;
    }
    return a == 0 ? -infinity : static_cast<double>(extended::log_rising(a, n));
}

double log_beta(double a, double b) {
    if (!(a >= 0 && b >= 0)) {
        return undefined;
    }
    const auto [less, more] = std::minmax(a, b);
    if (less == 0 || more == infinity) {
        return less == 0 ? infinity : -infinity;
    }
    return static_cast<double>(extended_log_gamma(less) - extended::log_rising(more, less));
}

double second_derivative::log_gamma(double a) {
    const double r = 1 / std::abs(a);
    return stirling_curvature(a) + r + r * (r / 2);
}

double second_derivative::stirling_error(double a) { return stirling_curvature(a); }

double second_derivative::log_gamma_half_ratio(double a) {
    const Real next = a + 0.5L;
    return static_cast<double>(stirling_curvature(next) - stirling_curvature<Real>(a) -
                               0.25L / (next * next * std::abs(a)));
}

}  // namespace modelc
