#pragma once

namespace modelc {

/// What is known of a concave function f off the real line. It is a sum of parts: see
/// `KernelGrowth`.
struct Smoothness {
    double rate = 0;   ///< At least the size of the multiplier of t in each exponential part.
    double rigid = 0;  ///< The sum of weight * multiplier^2 over the Gaussian tails.
};

/// With this step or a shorter one, the trapezoidal sum of exp(f) over any endless grid is within
/// 8e-10 of the integral, as a share of it. `curvature` is at least -f'' at the mode, leaving out
/// the Gaussian tails.
double longest_trapezoid_step(Smoothness smoothness, double curvature);

/// At least that curvature, given the highest node of a grid and its two neighbours:
/// bend = 2 f(t) - f(t - step) - f(t + step).
double most_curvature_at_mode(Smoothness smoothness, double step, double bend);

}  // namespace modelc
