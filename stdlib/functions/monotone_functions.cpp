#include "stdlib/functions/monotone_functions.hpp"

#include <cmath>

#include "stdlib/functions/laws/count_laws.hpp"
#include "stdlib/functions/laws/standard_laws.hpp"
#include "stdlib/functions/monotone.hpp"

namespace modelc {
namespace {

constexpr Range positive_doubles{std::numeric_limits<double>::denorm_min(), largest};
constexpr Range non_negative_doubles{0, largest};
constexpr Range up_to_zero{-infinity, 0};
constexpr Range trusted_shapes{1e-100, 1e12};
constexpr Dependence rising_shape{Sense::rising, positive_doubles, trusted_shapes};
constexpr Dependence falling_shape{Sense::falling, positive_doubles, trusted_shapes};
constexpr Dependence rising_count{Sense::rising, non_negative_doubles, {0, 1e15}};
constexpr Dependence falling_count{Sense::falling, non_negative_doubles, {0, 1e15}};

double normal_quantile_at(const double* x) {
    if (std::abs(x[0]) > safe_exponent) {
        return StandardNormal().quantile(x[0]);
    }
    return std::copysign(inverse_normal_cdf(inv_logit(-std::abs(x[0]))), x[0]);
}

/// The function is odd, and concave above 0, where its second derivative dips to about -0.06.
Range normal_quantile_curvature(Range odds, Arithmetic /*arithmetic*/) {
    return {odds.hi > 0 ? -0.08 : 0, odds.lo < 0 ? 0.08 : 0, odds.total};
}

double student_t_quantile_at(const double* x) {
    const double nu = std::min(x[0], 1e30);
    return CoordinateMap{.link = Link::asinh, .unit = std::sqrt(nu)}.backward(
        AsinhStudent(nu).quantile(x[1]));
}

double log_gamma_quantile_at(const double* x) {
    const LogGamma law(x[0]);
    return std::log(law.unit()) + law.quantile(x[1]);
}

double log_von_mises_cdf_at(const double* x) {
    const CentredVonMises law(x[0]);
    return law.log_cdf(nearest_in(law.support(), x[1]));
}

constexpr Monotone normal_inverse{
    .name = "normal_quantile", .value = normal_quantile_at, .curvature = normal_quantile_curvature};

constexpr Monotone student_inverse{
    .name = "student_t_quantile",
    .arity = 2,
    .leading = {{{Sense::against_last, positive_doubles, {1e-100, largest}}}},
    .value = student_t_quantile_at};

constexpr Monotone von_mises_inverse{
    .name = "von_mises_quantile",
    .arity = 2,
    .leading = {{{Sense::against_last, non_negative_doubles}}},
    .limits = {-std::numbers::pi, std::numbers::pi},
    .value = [](const double* x) { return CentredVonMises(x[0]).quantile(x[1]); }};

constexpr Monotone log_gamma_inverse{.name = "log_gamma_quantile",
                                     .arity = 2,
                                     .leading = {rising_shape},
                                     .value = log_gamma_quantile_at};

constexpr Monotone logit_beta_inverse{
    .name = "logit_beta_quantile",
    .arity = 3,
    .leading = {rising_shape, falling_shape},
    .value = [](const double* x) { return LogitBeta(x[0], x[1]).quantile(x[2]); }};

constexpr Monotone poisson_inverse{
    .name = "poisson_quantile",
    .arity = 2,
    .leading = {rising_count},
    .limits = half_line,
    .integer_valued = true,
    .value = [](const double* x) { return PoissonLaw(x[0]).quantile(x[1]); }};

constexpr Monotone binomial_inverse{
    .name = "binomial_quantile",
    .arity = 3,
    .leading = {rising_count, Dependence{}},
    .limits = half_line,
    .integer_valued = true,
    .value = [](const double* x) { return BinomialLaw(std::floor(x[0]), x[1]).quantile(x[2]); }};

constexpr Monotone negative_binomial_inverse{
    .name = "negative_binomial_quantile",
    .arity = 3,
    .leading = {rising_shape, Dependence{Sense::rising, real_line, {-infinity, 600}}},
    .limits = half_line,
    .integer_valued = true,
    .value = [](const double* x) { return NegativeBinomialLaw(x[0], x[1]).quantile(x[2]); }};

constexpr Monotone beta_binomial_inverse{
    .name = "beta_binomial_quantile",
    .arity = 4,
    .leading = {rising_count, rising_shape, falling_shape},
    .limits = half_line,
    .integer_valued = true,
    .value = [](const double* x) {
        return BetaBinomialLaw(std::floor(x[0]), x[1], x[2]).quantile(x[3]);
    }};

constexpr Monotone logit_beta_tail{
    .name = "log_logit_beta_cdf",
    .arity = 3,
    .leading = {falling_shape, rising_shape},
    .limits = up_to_zero,
    .value = [](const double* x) { return log_logit_beta_cdf(x[0], x[1], x[2]); }};

constexpr Monotone von_mises_tail{.name = "log_von_mises_cdf",
                                  .arity = 2,
                                  .leading = {{{Sense::with_last, non_negative_doubles}}},
                                  .limits = up_to_zero,
                                  .value = log_von_mises_cdf_at};

constexpr Monotone beta_binomial_tail{
    .name = "log_beta_binomial_cdf",
    .arity = 4,
    .leading = {falling_count, falling_shape, rising_shape},
    .limits = up_to_zero,
    .last_is_integer = true,
    .value = [](const double* x) {
        return BetaBinomialLaw(std::floor(x[0]), x[1], x[2]).log_cdf(std::floor(x[3]));
    }};

}  // namespace

Expr normal_quantile(Expr odds) { return call_monotone<normal_inverse>({odds}); }
Expr student_t_quantile(Expr nu, Expr odds) { return call_monotone<student_inverse>({nu, odds}); }
Expr von_mises_quantile(Expr kappa, Expr odds) {
    return call_monotone<von_mises_inverse>({kappa, odds});
}

Expr log_gamma_quantile(Expr shape, Expr odds) {
    return call_monotone<log_gamma_inverse>({shape, odds});
}
Expr logit_beta_quantile(Expr a, Expr b, Expr odds) {
    return call_monotone<logit_beta_inverse>({a, b, odds});
}
bool is_log_gamma_quantile(Expr x) {
    return x.node().function == &monotone_function<log_gamma_inverse>;
}
bool is_logit_beta_quantile(Expr x) {
    return x.node().function == &monotone_function<logit_beta_inverse>;
}
Expr poisson_quantile(Expr rate, Expr odds) { return call_monotone<poisson_inverse>({rate, odds}); }
Expr binomial_quantile(Expr n, Expr eta, Expr odds) {
    return call_monotone<binomial_inverse>({n, eta, odds});
}
Expr negative_binomial_quantile(Expr phi, Expr eta, Expr odds) {
    return call_monotone<negative_binomial_inverse>({phi, eta, odds});
}
Expr beta_binomial_quantile(Expr n, Expr a, Expr b, Expr odds) {
    return call_monotone<beta_binomial_inverse>({n, a, b, odds});
}

Expr log_logit_beta_cdf(Expr a, Expr b, Expr t) {
    return call_monotone<logit_beta_tail>({a, b, t});
}
Expr log_von_mises_cdf(Expr kappa, Expr x) { return call_monotone<von_mises_tail>({kappa, x}); }
Expr log_beta_binomial_cdf(Expr n, Expr a, Expr b, Expr k) {
    return call_monotone<beta_binomial_tail>({n, a, b, k});
}

}  // namespace modelc
