// Three log-concave laws, each with a thin tail that is a difference of two nearly equal terms.
// Where that difference would lose digits, the tail is integrated instead.

#include "stdlib/functions/laws/skewed_laws.hpp"

#include <cmath>

#include "core/numeric/mills.hpp"

namespace modelc {
namespace {

/// What lies this many nats below a peak adds nothing to a mass.
constexpr double negligible_fall = 45;

/// A difference whose terms are closer than this, in logs, loses over three digits.
constexpr double least_log_gap = 1e-3;

/// Where a concave function is greatest, as nearly as its values can tell: by golden sections.
double peak_of(const RealFunction& f, Range side) {
    constexpr double share = 2 - std::numbers::phi;
    constexpr int sections = 80;
    for (int count = 0; count < sections; ++count) {
        const double left = point_along(side, share);
        const double right = point_along(side, 1 - share);
        side = f(left) < f(right) ? Range{left, side.hi} : Range{side.lo, right};
    }
    return point_along(side, 0.5);
}

/// The log of the mass beyond z: above it for a direction of 1, and below it for -1.
double integrated_tail(const StandardLaw& law, double z, double direction) {
    const double peak = direction > 0 ? std::max(z, law.mode()) : std::min(z, law.mode());
    const double top = law.log_density(peak);
    double reach = std::max(law.scale(), 4 * epsilon * std::abs(peak));
    while (law.log_density(peak + direction * reach) > top - negligible_fall && reach < 1e300) {
        reach *= 2;
    }
    const double end = peak + direction * reach;
    return log_integral([&](double x) { return law.log_density(x); },
                        {std::min(z, end), std::max(z, end)}, peak);
}

/// (u^2 - p^2) / 2 + log Phi(u), for u = p + q.
double tilted_normal_tail(double u, double p, double q) {
    return u < 0 ? log_scaled_normal_cdf(u) - p * (p / 2) : q * (p + q / 2) + log_normal_cdf(u);
}

double skew_normal_log_density(double alpha, double z) {
    const double tilt = alpha == 0 ? 0 : alpha * z;
    return std::numbers::ln2 - log_two_pi / 2 - z * (z / 2) + log_normal_cdf(tilt);
}

/// log P(Z <= -depth), for alpha >= 0. It is 1 / pi times the integral of
/// exp(-(depth cosh s)^2 / 2) / cosh s over s > asinh(alpha), which is Owen's T less its limit. The
/// variable is the distance v from that end, so that nothing cancels.
double log_thin_skew_tail(double alpha, double depth) {
    const double cosine = std::hypot(1.0, alpha);
    const double a = depth * alpha;
    const double b = depth * cosine;
    if (!(b < 1e150)) {
        return -b * (b / 2);
    }
    const auto log_f = [&](double v) {
        const double s = std::sinh(v);
        const double c = std::sqrt(1 + s * s);
        return -s * ((a * a + b * b) / 2 * s + a * b * c) - std::log(c + alpha / cosine * s);
    };
    const double reach = std::min({negligible_fall, negligible_fall / (a * b),
                                   std::asinh(std::sqrt(2 * negligible_fall) / std::hypot(a, b))});
    return log_integral(log_f, {0, reach}, 0) - b * b / 2 - std::log(std::numbers::pi) -
           std::log(cosine);
}

double normal_plus_exponential_log_density(double rate, double z) {
    return std::log(rate) + tilted_normal_tail(z - rate, z, -rate);
}

/// The two terms of an inverse Gaussian's tails, at x = e^z: Phi(+-a) and e^(2 shape) Phi(-b).
struct PassageTerms {
    PassageTerms(double root, double z)
        : a(2 * root * std::sinh(z / 2)),
          log_mirror(log_scaled_normal_cdf(-2 * root * std::cosh(z / 2)) - a * (a / 2)) {}

    double a;
    double log_mirror;
};

}  // namespace

// F(z; alpha) - F(-z; alpha) = 2 Phi(z) - 1, and F(z; alpha) + F(z; -alpha) = 2 Phi(z).
double log_skew_normal_cdf(double alpha, double z) {
    const double depth = std::abs(z);
    if (depth == infinity) {
        return z < 0 ? -infinity : 0;
    }
    double tail = log_thin_skew_tail(std::abs(alpha), depth);
    if (const double both = std::numbers::ln2 + log_normal_cdf(-depth);
        alpha < 0 && both > -infinity) {
        tail = both + log1m_exp(std::min(tail - both, -std::numbers::ln2));
    }
    const double middle = z > 0 ? std::log(std::erf(z / std::numbers::sqrt2)) : -infinity;
    return std::min(log_sum_exp(tail, middle), 0.0);
}

StandardSkewNormal::StandardSkewNormal(double alpha)
    : StandardLaw(std::copysign(
                      peak_of([&](double z) { return skew_normal_log_density(std::abs(alpha), z); },
                              {0, 1}),
                      alpha),
                  1 / std::max(std::abs(alpha), 1.0)),
      alpha_(alpha) {}

double StandardSkewNormal::log_density(double z) const {
    return skew_normal_log_density(alpha_, z);
}
double StandardSkewNormal::log_cdf(double z) const { return log_skew_normal_cdf(alpha_, z); }
double StandardSkewNormal::log_ccdf(double z) const { return log_skew_normal_cdf(-alpha_, -z); }

// The mode lies below the mean, and Phi is 1 in doubles long before 40.
NormalPlusExponential::NormalPlusExponential(double rate)
    : StandardLaw(peak_of([&](double z) { return tilted_normal_tail(z - rate, z, -rate); },
                          {0, std::min(1 / rate, 40.0)})),
      rate_(rate) {}

double NormalPlusExponential::log_density(double z) const {
    return normal_plus_exponential_log_density(rate_, z);
}

double NormalPlusExponential::log_cdf(double z) const {
    const double whole = log_normal_cdf(z);
    if (whole == -infinity) {
        return whole;
    }
    const double gap = z < 0 ? log_scaled_normal_cdf(z - rate_) - log_scaled_normal_cdf(z)
                             : tilted_normal_tail(z - rate_, z, -rate_) - whole;
    return gap < -least_log_gap ? whole + log1m_exp(gap) : integrated_tail(*this, z, -1);
}

double NormalPlusExponential::log_ccdf(double z) const {
    return std::min(log_sum_exp(log_normal_cdf(-z), tilted_normal_tail(z - rate_, z, -rate_)), 0.0);
}

LogInverseGaussian::LogInverseGaussian(double shape)
    : StandardLaw(-std::asinh(0.5 / shape), 1 / std::sqrt(std::max(shape, 1.0))),
      root_(std::sqrt(shape)) {}

double LogInverseGaussian::log_density(double z) const {
    const double a = 2 * root_ * std::sinh(z / 2);
    return std::log(root_) - log_two_pi / 2 - std::max(z, -largest) / 2 - a * (a / 2);
}

double LogInverseGaussian::log_cdf(double z) const {
    const PassageTerms terms(root_, z);
    return std::min(log_sum_exp(log_normal_cdf(terms.a), terms.log_mirror), 0.0);
}

double LogInverseGaussian::log_ccdf(double z) const {
    const PassageTerms terms(root_, z);
    const double whole = log_normal_cdf(-terms.a);
    if (whole == -infinity) {
        return whole;
    }
    const double gap = terms.log_mirror - whole;
    return gap < -least_log_gap ? whole + log1m_exp(gap) : integrated_tail(*this, z, 1);
}

}  // namespace modelc
