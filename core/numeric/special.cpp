#include "core/numeric/special.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/numeric/extended.hpp"
#include "core/numeric/mills.hpp"
#include "core/numeric/range.hpp"
#include "core/numeric/second_derivative.hpp"

namespace modelc {
namespace {

using extended::Real;

constexpr double root_half = std::numbers::sqrt2 / 2;

/// phi(t) / Phi(-t) - t = 1 / (t + 2 / (t + 3 / ...)), for t >= 5.
double mills_excess(double t) {
    double fraction = 0;
    for (int k = t < 15 ? 32 : 10; k > 0; --k) {
        fraction = k / (t + fraction);
    }
    return fraction;
}

/// log I0(k) - k and its second derivative.
struct Bessel {
    Real value;
    Real curvature;
};

/// From I0(k) = sum of (k^2 / 4)^n / n!^2. With r = I1 / I0, the curvature is 1 - r / k - r^2.
Bessel bessel_series(Real k) {
    Real term = 1;
    Real excess = 0;
    Real i1_over_k = 0.5L;
    for (int n = 1; term > extended::tolerance * excess; ++n) {
        term *= k * k / (4 * n * n);
        excess += term;
        i1_over_k += term / (2 * n + 2);
    }
    const Real r_over_k = i1_over_k / (1 + excess);
    return {std::log1p(excess) - k, 1 - r_over_k - r_over_k * r_over_k * k * k};
}

/// From I0(k) ~ e^k / sqrt(2 pi k) times the sum of (2n - 1)!!^2 / (n! (8k)^n), for k >= 25.
Bessel bessel_asymptotic(Real k) {
    Real term = 1;
    Real sum = 1;
    Real slope = 0;
    Real bend = 0;
    for (int n = 1; term > extended::tolerance; ++n) {
        term *= (2 * n - 1) * (2 * n - 1) / (8 * n * k);
        sum += term;
        slope += n * term;
        bend += n * (n + 1) * term;
    }
    return {std::log(sum * sum / (extended::two_pi * k)) / 2,
            (0.5L + bend / sum - slope * slope / (sum * sum)) / (k * k)};
}

Bessel bessel(double k) { return k < 25 ? bessel_series(k) : bessel_asymptotic(k); }

}  // namespace

double log1p_exp(double x) {
    return x > 0 ? x + std::log1p(std::exp(-x)) : std::log1p(std::exp(x));
}

double log1m_exp(double x) {
    return x > -std::numbers::ln2 ? std::log(-std::expm1(x)) : std::log1p(-std::exp(x));
}

double log1p_square(double x) {
    return std::abs(x) > 1e150 ? 2 * std::log(std::abs(x)) : std::log1p(x * x);
}

double log_sum_exp(double a, double b) {
    if (std::isunordered(a, b)) {
        return undefined;
    }
    const double top = std::max(a, b);
    return std::isinf(top) ? top : top + log1p_exp(std::min(a, b) - top);
}

double logit(double p) {
    return p < 0.25 ? std::log(p / (1 - p)) : std::log1p((2 * p - 1) / (1 - p));
}

double inv_logit(double x) {
    const double odds = std::exp(-std::abs(x));
    return (x < 0 ? odds : 1) / (1 + odds);
}

double log_i0e(double k) {
    if (!std::isfinite(k)) {
        return -k;
    }
    return static_cast<double>(bessel(std::abs(k)).value) - 2 * std::min(k, 0.0);
}

double log_normal_cdf(double x) {
    if (x < -15) {
        return -0.5 * x * x - (log_root_two_pi + std::log(mills_excess(-x) - x));
    }
    const double tail = std::erfc(std::abs(x) * root_half) / 2;
    return x < 0 ? std::log(tail) : std::log1p(-tail);
}

double log_scaled_normal_cdf(double u) {
    return u < -5 ? -log_root_two_pi - std::log(mills_excess(-u) - u)
                  : log_normal_cdf(u) + u * u / 2;
}

double inverse_mills_ratio(double u) {
    return 2 * std::exp(-u * u / 2 - log_root_two_pi) / std::erfc(-u * root_half);
}

double mean_of_cut_normal(double u) {
    return u < -5 ? mills_excess(-u) : u + inverse_mills_ratio(u);
}

double second_derivative::log_i0e(double k) { return static_cast<double>(bessel(k).curvature); }

// Near 0 the closed form cancels, and the series is the sum of (k + 1) (k + 2) (-u)^k / (k + 3).
double second_derivative::log1p_ratio(double u) {
    if (u == -1 || u == infinity) {
        return u < 0 ? infinity : 0;
    }
    if (std::abs(u) > 0.1) {
        const double share = u / (1 + u);
        return (2 * std::log1p(u) - share * (2 + share)) / u / u / u;
    }
    double total = 0;
    for (int k = 16; k >= 0; --k) {
        total = (k + 1.0) * (k + 2.0) / (k + 3.0) - u * total;
    }
    return total;
}

// With m = phi / Phi, it is -m (x + m).
double second_derivative::log_normal_cdf(double x) {
    if (std::abs(x) > 1e9) {
        return x < 0 ? -1 : 0;
    }
    if (x < -5) {
        const double excess = mills_excess(-x);
        return (x - excess) * excess;
    }
    // m is squared from its root last of all, so that underflow costs one rounding only.
    const double root = std::exp(-x * x / 4 - log_root_two_pi / 2);
    const double cdf = std::erfc(-x * root_half) / 2;
    return -(x + root * root / cdf) / cdf * root * root;
}

}  // namespace modelc
