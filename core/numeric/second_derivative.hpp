#pragma once

/// Second derivatives of special functions. Each is monotone and within a relative `error`.
namespace modelc::second_derivative {

inline constexpr double error = 1e-11;

/// For a >= 0; falls from inf to 0.
double log_gamma(double a);

/// For a >= 0; falls from inf to 0.
double stirling_error(double a);

/// For a >= 0; rises from -inf to 0.
double log_gamma_half_ratio(double a);

/// For k >= 0; falls from 1/2 to 0. It is even.
double log_i0e(double k);

/// Of log(1 + u) / u, for u >= -1; falls from inf to 0.
double log1p_ratio(double u);

/// Rises from -1 to 0, as the inverse Mills ratio is convex (Sampford, 1953).
double log_normal_cdf(double x);

}  // namespace modelc::second_derivative
