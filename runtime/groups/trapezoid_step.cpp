// If exp(f) is analytic for |Im t| <= y, and the integral of its size along each line there is at
// most M, the trapezoidal rule with step h errs by at most 2 M / (exp(2 pi y / h) - 1). That is
// Poisson's summation formula, with each Fourier integral moved to an edge of the strip.
//
// Let r be the rate, c(t) be -f'' without the Gaussian tails, c0 its value at the mode, and D(t)
// the drop of f from the mode. Three steps bound M by a multiple of the integral I.
//
// 1. Re f(t + i y) <= f(t) + k c(t) / r^2 + rigid y^2 / 2, with k = -4 log cos(r y / 2).
//    For exp and cosh the rise is (1 - cos y) times the curvature, and for a square y^2 / 2 times.
//    For s = inv_logit(u), |1 + exp(u + i y)|^2 = (1 + exp u)^2 (1 - 4 s (1 - s) sin^2(y / 2)), and
//    -log(1 - x) is convex. |Phi(u + i y)| <= Phi(u) exp(y^2 / 2), along a level line.
// 2. |c'| <= r c, so twice integrating gives r^2 D >= c - c0 - c0 log(c / c0). For k < m < 1 then
//        k c / r^2 <= m D - m (c0 / r^2) log(1 - k / m).
// 3. D is convex, so the integral of exp(-(1 - m) D) is at most that of exp(-D), over 1 - m.
//
// Hence log(M / I) <= -log(1 - m) - m (c0 / r^2) log(1 - k / m) + rigid y^2 / 2.

#include "runtime/groups/trapezoid_step.hpp"

#include <cmath>
#include <numbers>

namespace modelc {

// Any y gives a valid step. This one is the best for a Gaussian, and keeps r y below 1.3.
double longest_trapezoid_step(Smoothness smoothness, double curvature) {
    constexpr double m = 0.95;
    constexpr double nats = 24.7;  // Above log(1 + 2 / ((1 - m) 8e-10)).
    constexpr double widest_angle = 1.3;
    const double rate_squared = smoothness.rate * smoothness.rate;
    const double y_squared = 1 / ((curvature + smoothness.rigid) / (2 * nats) +
                                  rate_squared / (widest_angle * widest_angle));
    // For x <= 1.3, -4 log cos(x / 2) <= (x^2 / 2) (1 + x^2 / 20) < m.
    const double k_over_rate = y_squared / 2 * (1 + rate_squared * y_squared / 20);
    // For x < 1, -log(1 - x) <= x / sqrt(1 - x).
    const double growth = curvature * k_over_rate / std::sqrt(1 - k_over_rate * rate_squared / m) +
                          smoothness.rigid * y_squared / 2;
    return 2 * std::numbers::pi * std::sqrt(y_squared) / (nats + growth);
}

// The bend is step^2 times a mean of -f'' between the neighbours. The mode is between them too, at
// a mean distance of one step at most, and c falls no faster than exp(-r distance).
double most_curvature_at_mode(Smoothness smoothness, double step, double bend) {
    return bend / step / step * std::exp(smoothness.rate * step);
}

}  // namespace modelc
