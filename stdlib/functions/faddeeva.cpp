// F(v) = w(z) / (sigma sqrt(2 pi)), for z = v / (sigma sqrt 2) and Faddeeva's function
//     w(z) = i / pi times the integral of exp(-t^2) / (z - t) over all t.
// The trapezoidal rule with step h, plus the residue of the pole at t = z, gives it to about
// exp(-pi^2 / h^2): this is the method of Matta and Reichel. The real part of each term is
// positive, so the profile keeps its digits far into the wings. For large z the asymptotic series
// takes over, which also holds at sigma = 0.

#include "stdlib/functions/faddeeva.hpp"

#include <cmath>
#include <cstddef>
#include <numbers>

namespace modelc {
namespace {

using Complex = std::complex<double>;

constexpr double node_step = 0.5;
constexpr std::size_t node_count = 16;
constexpr double root_two_pi = std::numbers::sqrt2 / std::numbers::inv_sqrtpi;

/// The nodes that are not negative, from `first` on. Each stands for its mirror image too.
struct Nodes {
    explicit Nodes(double first) {
        for (std::size_t k = 0; k < node_count; ++k) {
            const double t = places[k] = first + node_step * static_cast<double>(k);
            weights[k] = (t == 0 ? 1 : 2) * node_step / std::numbers::pi * std::exp(-t * t);
        }
    }

    std::array<double, node_count> places{};
    std::array<double, node_count> weights{};
};

/// For x, y >= 0. Of two staggered rules, it takes the one whose nodes are farther from x.
Complex faddeeva(double x, double y) {
    static const std::array rules{Nodes(0), Nodes(node_step / 2)};
    const double turns = x / node_step - std::floor(x / node_step);
    const bool is_staggered = turns < 0.25 || turns > 0.75;
    const Nodes& nodes = rules[is_staggered ? 1 : 0];
    double plain = 0;
    double weighted = 0;
    for (std::size_t k = 0; k < node_count; ++k) {
        const double t = nodes.places[k];
        const double term =
            nodes.weights[k] / (((x - t) * (x - t) + y * y) * ((x + t) * (x + t) + y * y));
        plain += term;
        weighted += term * t * t;
    }
    plain *= x * x + y * y;
    const Complex sum(y * (plain + weighted), x * (plain - weighted));

    constexpr double rate = 2 * std::numbers::pi / node_step;
    const double log_residue = y * y - x * x - rate * y;
    if (2 * y > rate || (log_residue < -60 && y > 1e-6)) {
        return sum;
    }
    // 2 exp(-z^2) / (1 +- exp(-i rate z))
    const Complex divisor = std::exp(-rate * y) + (is_staggered ? 1.0 : -1.0) *
                                                      std::polar(1.0, -rate * node_step * turns);
    return sum + std::polar(2 * std::exp(log_residue) / std::norm(divisor), -2 * x * y) *
                     std::conj(divisor);
}

/// Whether |z| > 30, where the terms that `far_derivative` leaves out are below 1e-15.
bool is_far(double x, double sigma, double gamma) {
    return x * x + gamma * gamma > 1800 * sigma * sigma;
}

/// Of i / pi times the sum of (2k - 1)!! sigma^(2k) / v^(2k + 1).
Complex far_derivative(int order, Complex inverse, double sigma) {
    const Complex ratio = sigma * sigma * inverse * inverse;
    Complex total = 1;
    for (int k = 6; k > 0; --k) {
        total = 1.0 + (2.0 * k + order) * (2.0 * k + order - 1) / (2.0 * k) * ratio * total;
    }
    for (int k = 1; k <= order; ++k) {
        total *= -static_cast<double>(k) * inverse;
    }
    return Complex(0, std::numbers::inv_pi) * inverse * total;
}

Complex inverse_of(double x, double gamma) { return Complex(x, -gamma) / (x * x + gamma * gamma); }

}  // namespace

double voigt_profile(double x, double sigma, double gamma) {
    if (is_far(x, sigma, gamma)) {
        return far_derivative(0, inverse_of(x, gamma), sigma).real();
    }
    const double unit = std::numbers::sqrt2 * sigma;
    return faddeeva(x / unit, gamma / unit).real() / (root_two_pi * sigma);
}

// sigma^2 F' = i / pi - v F, and differentiating that gives the others.
VoigtSeries voigt_series(double x, double sigma, double gamma) {
    constexpr double relative_error = 1e-13;
    const Complex v(x, gamma);
    const double length = std::sqrt(std::norm(v));
    VoigtSeries series;
    std::array<Complex, 5>& f = series.derivatives;
    if (is_far(x, sigma, gamma)) {
        for (std::size_t n = 0; n < f.size(); ++n) {
            f[n] = far_derivative(static_cast<int>(n), inverse_of(x, gamma), sigma);
        }
        series.growth = 10 / length;
    } else {
        const double unit = std::numbers::sqrt2 * sigma;
        const double precision = 1 / (sigma * sigma);
        f[0] = faddeeva(x / unit, gamma / unit) / (root_two_pi * sigma);
        f[1] = precision * (Complex(0, std::numbers::inv_pi) - v * f[0]);
        for (std::size_t n = 2; n < f.size(); ++n) {
            f[n] = -precision * (v * f[n - 1] + static_cast<double>(n - 1) * f[n - 2]);
        }
        series.growth = precision * (length + 2 * sigma);
    }
    series.error = relative_error * (std::abs(f[0].real()) + std::abs(f[0].imag()));
    return series;
}

}  // namespace modelc
