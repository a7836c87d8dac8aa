#include "stdlib/functions/laws/standard_laws.hpp"

#include <cmath>

namespace modelc {
namespace {

/// Past this, exp(z) nears the end of the doubles, and a power-law tail is its own leading term.
constexpr double far_exponent = 650;

double scale_for_curvature(double curvature) { return 1.25 / std::sqrt(std::max(curvature, 1.0)); }

}  // namespace

double StandardNormal::log_density(double z) const { return -z * (z / 2) - log_two_pi / 2; }
double StandardNormal::log_cdf(double z) const { return log_normal_cdf(z); }
double StandardNormal::draw(Range side, Random& random) const {
    return draw_normal(0, 1, side, random);
}

double StandardLaplace::log_density(double z) const { return -std::abs(z) - std::numbers::ln2; }
double StandardLaplace::log_cdf(double z) const {
    return z < 0 ? z - std::numbers::ln2 : std::log1p(-std::exp(-z) / 2);
}

double StandardLogistic::log_density(double z) const {
    return -std::abs(z) - 2 * log1p_exp(-std::abs(z));
}
double StandardLogistic::log_cdf(double z) const { return -log1p_exp(-z); }
double StandardLogistic::draw(Range side, Random& random) const {
    if (covers(side, real_line)) {
        return std::log(random.exponential() / random.exponential());
    }
    return StandardLaw::draw(side, random);
}

double StandardExponential::draw(Range side, Random& random) const {
    return side.lo + draw_decay(1, side.hi - side.lo, random);
}

double StandardUniform::log_cdf(double z) const { return std::log(z); }
double StandardUniform::log_ccdf(double z) const { return std::log1p(-z); }
double StandardUniform::draw(Range side, Random& random) const {
    return point_along(side, random.uniform());
}

double LogExponential::log_density(double z) const { return std::min(z, largest) - std::exp(z); }
double LogExponential::log_cdf(double z) const {
    return z < log_of_negligible ? z : log1m_exp(-std::exp(z));
}
double LogExponential::log_ccdf(double z) const { return -std::exp(z); }
double LogExponential::draw(Range side, Random& random) const {
    return covers(side, real_line) ? std::log(random.exponential())
                                   : StandardLaw::draw(side, random);
}

double draw_log_gamma(double shape, Random& random) {
    if (shape >= 1) {
        return std::log(random.gamma(shape));
    }
    const double larger = random.gamma(shape + 1);
    return std::max(std::log(larger) - random.exponential() / shape, -largest);
}

LogGamma::LogGamma(double shape)
    : StandardLaw(std::min(std::log(shape), 0.0), scale_for_curvature(shape)),
      shape_(shape),
      log_normaliser_(shape < 1 ? -log_gamma(shape)
                                : (std::log(shape) - log_two_pi) / 2 - stirling_error(shape)) {}

double LogGamma::log_density(double z) const {
    z = std::min(z, largest);
    return log_normaliser_ + (shape_ < 1 ? shape_ * z - std::exp(z) : shape_ * (z - std::expm1(z)));
}

double LogGamma::log_cdf(double z) const {
    const double near = std::max(z, -far_exponent);
    return log_gamma_p(shape_, unit() * std::exp(near)) + (z < near ? shape_ * (z - near) : 0);
}

double LogGamma::log_ccdf(double z) const {
    return z < -far_exponent ? log1m_exp(log_cdf(z)) : log_gamma_q(shape_, unit() * std::exp(z));
}

double LogGamma::draw(Range side, Random& random) const {
    if (!covers(side, real_line)) {
        return StandardLaw::draw(side, random);
    }
    return shape_ < 1 ? draw_log_gamma(shape_, random) : std::log(random.gamma(shape_) / shape_);
}

double log_logit_beta_cdf(double a, double b, double z) {
    // When b dwarfs a, only the product of b and exp(z) matters.
    constexpr double vast = 1e100;
    if (z < -far_exponent && b > vast && a < std::sqrt(vast)) {
        return log_logit_beta_cdf(a, vast, z + std::log(b / vast));
    }
    if (z > far_exponent && a > vast && b < std::sqrt(vast)) {
        return log_logit_beta_cdf(vast, b, z - std::log(a / vast));
    }
    if (z < -far_exponent) {
        return log_logit_beta_cdf(a, b, -far_exponent) + a * (z + far_exponent);
    }
    if (z > far_exponent) {
        return log1m_exp(log_logit_beta_cdf(b, a, -z));
    }
    return z <= 0 ? log_beta_inc(a, b, inv_logit(z)) : log_beta_inc_complement(b, a, inv_logit(-z));
}

LogitBeta::LogitBeta(double a, double b)
    : StandardLaw(std::log(a) - std::log(b), scale_for_curvature(1 / (1 / a + 1 / b))),
      a_(a),
      b_(b),
      log_normaliser_(-log_beta(a, b)) {}

double LogitBeta::log_density(double z) const {
    const double shared = log1p_exp(-std::abs(z));
    return log_normaliser_ - a_ * (shared + std::max(-z, 0.0)) - b_ * (shared + std::max(z, 0.0));
}
double LogitBeta::log_cdf(double z) const { return log_logit_beta_cdf(a_, b_, z); }
double LogitBeta::log_ccdf(double z) const { return log_logit_beta_cdf(b_, a_, -z); }

double LogitBeta::draw(Range side, Random& random) const {
    if (!covers(side, real_line)) {
        return StandardLaw::draw(side, random);
    }
    const double successes = draw_log_gamma(a_, random);
    return successes - draw_log_gamma(b_, random);
}

AsinhStudent::AsinhStudent(double nu)
    : StandardLaw(0, scale_for_curvature(nu)),
      nu_(nu),
      log_normaliser_(log_gamma_half_ratio(nu / 2) + (std::log(nu) - log_two_pi) / 2) {}

double AsinhStudent::log_density(double z) const {
    const double log_cosh =
        std::abs(z) < 20 ? log1p_square(std::sinh(z)) / 2 : std::abs(z) - std::numbers::ln2;
    return log_normaliser_ - nu_ * log_cosh;
}

double AsinhStudent::log_cdf(double z) const {
    constexpr double far = far_exponent / 2;
    if (std::abs(z) > far) {
        const double tail = log_cdf(-far) - nu_ * (std::abs(z) - far);
        return z < 0 ? tail : log1m_exp(tail);
    }
    return log_student_t_cdf(nu_, std::sqrt(nu_) * std::sinh(z));
}

double AsinhStudent::draw(Range side, Random& random) const {
    const bool is_half = side.lo == 0 && side.hi == infinity;
    if (nu_ < 0.5 || !(is_half || covers(side, real_line))) {
        return StandardLaw::draw(side, random);
    }
    const double normal = is_half ? std::abs(random.normal()) : random.normal();
    return std::asinh(normal / std::sqrt(2 * random.gamma(nu_ / 2)));
}

CentredVonMises::CentredVonMises(double kappa)
    : StandardLaw(0, scale_for_curvature(kappa), {-std::numbers::pi, std::numbers::pi}),
      kappa_(kappa),
      log_normaliser_(-log_i0e(kappa) - log_two_pi) {}

double CentredVonMises::log_density(double z) const {
    const double sine = std::sin(z / 2);
    return log_normaliser_ - 2 * (kappa_ * sine * sine);
}

double CentredVonMises::log_cdf(double z) const {
    const double tail =
        log_integral([this](double x) { return log_density(x); }, {support().lo, -std::abs(z)}, 0);
    return z <= 0 ? tail : log1m_exp(tail);
}

// The log density is convex in z^2, so its chord there gives a normal envelope.
double CentredVonMises::draw(Range side, Random& random) const {
    const double near = std::abs(nearest_in(side, 0));
    const double far = std::max(-side.lo, side.hi);
    const auto drop_at = [&](double z) {
        return 2 * (kappa_ * std::sin((z + near) / 2) * std::sin((z - near) / 2));
    };
    const double drop = std::min(drop_at(far), largest);
    const double rate = drop > 1 ? std::min(drop / (far + near) / (far - near), largest) : 0;
    for (;;) {
        const double z = rate > 0 ? draw_normal(0, std::sqrt(0.5 / rate), side, random)
                                  : point_along(side, random.uniform());
        if (random.exponential() >= drop_at(z) - rate * (z - near) * (z + near)) {
            return z;
        }
    }
}

}  // namespace modelc
