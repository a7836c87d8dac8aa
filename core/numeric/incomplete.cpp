// The incomplete gamma and beta functions, in log space. Boost.Math has them only as plain
// probabilities, which underflow, and its work grows without limit with the shapes.
#include <algorithm>
#include <boost/math/quadrature/gauss.hpp>
#include <boost/math/tools/fraction.hpp>
#include <cmath>
#include <cstdint>
#include <numbers>
#include <utility>

#include "core/numeric/extended.hpp"
#include "core/numeric/range.hpp"
#include "core/numeric/special.hpp"

namespace modelc {
namespace {

using extended::log1p_minus;
using extended::Real;
using extended::tolerance;

/// Series and fractions take about sqrt(shape) terms. From here on, quadrature takes over.
constexpr Real large_shape = 500;

/// The log of one tail, accurate enough that the other follows from it.
struct Tail {
    Real log_mass;
    bool is_lower;

    [[nodiscard]] double lower() const { return is_lower ? same() : other(); }
    [[nodiscard]] double upper() const { return is_lower ? other() : same(); }

private:
    [[nodiscard]] double same() const { return static_cast<double>(log_mass); }
    [[nodiscard]] double other() const {
        return static_cast<double>(log_mass > -1 ? std::log(-std::expm1(log_mass))
                                                 : std::log1p(-std::exp(log_mass)));
    }
};

constexpr Tail nothing_below{-infinity, true};
constexpr Tail nothing_above{-infinity, false};
constexpr Tail undefined_tail{undefined, true};

/// a log(a / mean) + mean - a, given gap = mean - a (Loader, 2000).
Real deviance(Real a, Real mean, Real gap) {
    return std::abs(gap) < a / 2 ? -a * log1p_minus(gap / a) : gap - a * std::log(mean / a);
}

/// first + a_1 / (b_1 + a_2 / (b_2 + ...)), where term(m) gives (a_m, b_m).
template <class StatementDensity>
Real continued_fraction(Real first, StatementDensity statement) {
    struct Generator {
        using result_type = std::pair<Real, Real>;
        result_type operator()() { return ++m == 0 ? result_type(0, start) : later(m); }
        Real start;
        StatementDensity later;
        int m = -1;
    } generator{first, statement};
    std::uintmax_t most_terms = 2000;
    return boost::math::tools::continued_fraction_b(generator, tolerance, most_terms);
}

/// ((1 + rate u) e^(-rate u))^power
struct Factor {
    Real power = 0;
    Real rate = 0;
};

/// The integral over u > 0 of e^(-slope u) times two factors of large power. The integrand is
/// between an exponential and a Gaussian, and is cut where it has fallen by e^40 or more.
Real tail_integral(Real slope, Factor f, Factor g = {}) {
    constexpr Real twice_the_fall = 110;
    const Real bend = f.power * f.rate * f.rate + g.power * g.rate * g.rate;
    const Real end = twice_the_fall / (slope + std::sqrt(slope * slope + twice_the_fall * bend));
    const auto integrand = [&](double fraction) {
        const Real u = end * fraction;
        return std::exp(static_cast<double>(f.power * log1p_minus(f.rate * u) +
                                            g.power * log1p_minus(g.rate * u) - slope * u));
    };
    return end * boost::math::quadrature::gauss<double, 30>::integrate(integrand, 0.0, 1.0);
}

/// log(1 + a sum over n >= 1 of t_n / (a + n)), where t_n = t_(n-1) ratio(n) and t_0 = 1.
template <class Ratio>
Real log_small_shape_series(Real a, Ratio ratio) {
    Real statement = 1;
    Real sum = 0;
    for (int n = 1; std::abs(statement) > tolerance; ++n) {
        statement *= ratio(n);
        sum += statement / (a + n);
    }
    return std::log1p(a * sum);
}

/// P(a, x) Gamma(a) / (x^a e^-x), for x < a + 1 (DLMF 8.7.1).
Real lower_gamma_ratio(Real a, Real x) {
    if (a >= large_shape) {
        return tail_integral(a - x - 1, {a - 1, -1});
    }
    Real statement = 1 / a;
    Real sum = statement;
    for (int n = 1; statement > tolerance * sum; ++n) {
        statement *= x / (a + n);
        sum += statement;
    }
    return sum;
}

/// Q(a, x) Gamma(a) / (x^a e^-x), for x >= a + 1 (Legendre's fraction).
Real upper_gamma_ratio(Real a, Real x) {
    const Real slope = x - a + 1;
    if (a >= large_shape) {
        return tail_integral(slope, {a - 1, 1});
    }
    return 1 /
           continued_fraction(slope, [=](int m) { return std::pair(m * (a - m), slope + 2 * m); });
}

Tail gamma_tail(Real a, Real x) {
    if (!(a >= 0) || std::isnan(x)) {
        return undefined_tail;
    }
    if (x <= 0) {
        return nothing_below;
    }
    if (x == infinity || a == 0) {
        return nothing_above;
    }
    if (a == infinity) {
        return nothing_below;
    }
    if (a < 1 && x < 2) {  // Every term has a factor a, so Q keeps its digits as a tends to 0.
        return {a * std::log(x) - extended::log_rising(1, a) +
                    log_small_shape_series(a, [=](int n) { return -x / n; }),
                true};
    }
    const bool is_lower = x - a < 1;
    const Real ratio = is_lower ? lower_gamma_ratio(a, x) : upper_gamma_ratio(a, x);
    return {std::log(ratio * std::sqrt(a / extended::two_pi)) - deviance(a, x, x - a) -
                extended::stirling_error(a),
            is_lower};
}

/// I_x(a, b) B(a, b) / (x^a y^b), with gap = a y - b x. The fraction is that of DiDonato and Morris
/// (1992), which does not cancel when a is huge.
Real lower_beta_ratio(Real a, Real b, Real x, Real y, Real gap) {
    if (std::min(a, b) >= large_shape) {
        return tail_integral((gap + x - y) / y, {a - 1, -1}, {b - 1, x / y}) / y;
    }
    return 1 / continued_fraction(a * (gap + 1) / (a + 1), [=](int m) {
               const Real step = m * (b - m) * x / (a + (2 * m - 1));
               return std::pair(step * (a + (m - 1)) * (a + b + (m - 1)) * x / (a + (2 * m - 1)),
                                m + step + (a + m) * (gap + 1 + m * (1 + y)) / (a + (2 * m + 1)));
           });
}

/// log I_x(a, b), for y = 1 - x and x <= (a + 1) / (a + b + 2).
Real log_lower_beta(Real a, Real b, Real x, Real y) {
    if (a < 1) {
        return a * std::log(x) + extended::log_rising(b, a) - extended::log_rising(1, a) +
               log_small_shape_series(a, [=](int n) { return (n - b) * x / n; });
    }
    const Real n = a + b;
    const Real gap = a * y - b * x;
    const Real ratio = lower_beta_ratio(a, b, x, y, gap);
    return std::log(ratio * std::sqrt(a * b / (extended::two_pi * n))) - deviance(a, n * x, -gap) -
           deviance(b, n * y, gap) + extended::stirling_error(n) - extended::stirling_error(a) -
           extended::stirling_error(b);
}

Tail beta_tail(Real a, Real b, Real x, Real y) {
    if (!(a >= 0 && b >= 0) || std::isnan(x)) {
        return undefined_tail;
    }
    if (x <= 0 || y <= 0) {
        return x <= 0 ? nothing_below : nothing_above;
    }
    if (a == 0 || b == infinity) {
        return nothing_above;
    }
    if (b == 0 || a == infinity) {
        return nothing_below;
    }
    if (a * y - b * x >= x - y) {
        return {log_lower_beta(a, b, x, y), true};
    }
    return {log_lower_beta(b, a, y, x), false};
}

}  // namespace

double log_gamma_p(double a, double x) { return gamma_tail(a, x).lower(); }

double log_gamma_q(double a, double x) { return gamma_tail(a, x).upper(); }

double log_beta_inc(double a, double b, double x) { return beta_tail(a, b, x, 1.0L - x).lower(); }

double log_beta_inc_complement(double a, double b, double x) {
    return beta_tail(a, b, x, 1.0L - x).upper();
}

// P(|T| > |x|) = I_z(nu / 2, 1 / 2) at z = nu / (nu + x^2).
double log_student_t_cdf(double nu, double x) {
    if (!(nu >= 0) || std::isnan(x)) {
        return undefined;
    }
    if (nu == infinity || std::isinf(x) || x == 0) {
        return log_normal_cdf(x);
    }
    if (nu == 0) {
        return -std::numbers::ln2;
    }
    const Real square = static_cast<Real>(x) * x;
    const double both =
        beta_tail(nu / 2.0L, 0.5L, nu / (nu + square), square / (nu + square)).lower();
    return x < 0 ? both - std::numbers::ln2 : std::log1p(-std::exp(both) / 2);
}

}  // namespace modelc
