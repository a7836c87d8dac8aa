#include "stdlib/monotone_functions.hpp"

#include <array>
#include <cmath>

#include "stdlib/laws/count_laws.hpp"
#include "stdlib/laws/standard_laws.hpp"

namespace modelc {
namespace {

/// How a function moves as an argument grows. Two follow the sign of the last argument.
enum class Trend : std::uint8_t { rising, falling, with_last, against_last };

struct Axis {
    Trend trend = Trend::rising;
    Side domain = real_line;
    Side trusted = real_line;  ///< Where the function's error is well inside the margin.
};

/// A function that rises with its last argument, which may be any number.
struct Monotone {
    std::string_view name;
    std::size_t arity = 1;
    std::array<Axis, max_arity - 1> axes{};
    Side limits = real_line;
    bool integer_valued = false;
    bool last_is_integer = false;
    double (*value)(const double*) = nullptr;
    Range (*curvature)(Range, Arithmetic) = nullptr;
};

/// These functions are computed in doubles to about 1e-13. Bounds move the last argument, which
/// covers ill conditioning, and then the result, by a thousand times that.
double with_margin(double x, double direction) {
    return std::isinf(x) ? x : x + direction * 1e-10 * (1 + std::abs(x));
}

/// The upper bound for a direction of 1, and the lower for -1.
double corner_bound(const Monotone& f, const Range* arguments, double direction) {
    const std::size_t last = f.arity - 1;
    const double limit = direction > 0 ? f.limits.hi : f.limits.lo;
    std::array<double, max_arity> corner{};
    corner[last] = direction > 0 ? arguments[last].hi : arguments[last].lo;
    corner[last] = f.last_is_integer ? corner[last] : with_margin(corner[last], direction);
    for (std::size_t k = 0; k < last; ++k) {
        const Axis& axis = f.axes[k];
        const bool rises =
            axis.trend == Trend::rising ||
            axis.trend == (corner[last] > 0 ? Trend::with_last : Trend::against_last);
        const bool upper = rises == (direction > 0);
        const double end = upper ? std::min(arguments[k].hi, axis.domain.hi)
                                 : std::max(arguments[k].lo, axis.domain.lo);
        if (upper ? end > axis.trusted.hi : end < axis.trusted.lo) {
            return limit;
        }
        corner[k] = std::clamp(end, axis.trusted.lo, axis.trusted.hi);
    }
    const double value = f.value(corner.data());
    // A result that overflows may truly be finite, so it bounds the other side only as a large one.
    const bool overflows = direction * value == -infinity && std::isfinite(corner[last]);
    const double bound = with_margin(overflows ? -direction * 1e306 : value, direction);
    if (std::isnan(bound)) {
        return limit;
    }
    const double whole = direction > 0 ? std::floor(bound) : std::ceil(bound);
    return std::clamp(f.integer_valued ? whole : bound, f.limits.lo, f.limits.hi);
}

Range enclose_monotone(const Monotone& f, const Range* arguments) {
    bool total = true;
    for (std::size_t k = 0; k < f.arity; ++k) {
        const Range& range = arguments[k];
        const Side domain = k + 1 < f.arity ? f.axes[k].domain : real_line;
        if (range.empty() || range.hi < domain.lo || range.lo > domain.hi) {
            return {undefined, undefined, false};
        }
        total = total && range.total && covers(domain, {range.lo, range.hi});
    }
    return {corner_bound(f, arguments, -1), corner_bound(f, arguments, 1), total};
}

double evaluate_monotone(const Monotone& f, const double* arguments) {
    for (std::size_t k = 0; k < f.arity; ++k) {
        const Side domain = k + 1 < f.arity ? f.axes[k].domain : real_line;
        if (!covers(domain, {arguments[k], arguments[k]})) {
            return undefined;
        }
    }
    return std::clamp(f.value(arguments), f.limits.lo, f.limits.hi);
}

template <const Monotone& f>
Expr call_monotone(std::initializer_list<Expr> arguments) {
    static constexpr Function function{
        .name = f.name,
        .arity = f.arity,
        .in_language = false,
        .value = [](const double* x) { return evaluate_monotone(f, x); },
        .enclose = [](const Range* x, Arithmetic /*arithmetic*/) { return enclose_monotone(f, x); },
        .curvature = f.curvature,
        .integer_valued = f.integer_valued};
    return arguments.begin()->graph().apply(function, {arguments.begin(), arguments.size()});
}

constexpr Side positive_doubles{std::numeric_limits<double>::denorm_min(), largest};
constexpr Side non_negative_doubles{0, largest};
constexpr Side up_to_zero{-infinity, 0};
constexpr Side trusted_shapes{1e-100, 1e12};
constexpr Axis rising_shape{Trend::rising, positive_doubles, trusted_shapes};
constexpr Axis falling_shape{Trend::falling, positive_doubles, trusted_shapes};
constexpr Axis rising_count{Trend::rising, non_negative_doubles, {0, 1e15}};
constexpr Axis falling_count{Trend::falling, non_negative_doubles, {0, 1e15}};

double normal_quantile_at(const double* x) {
    if (std::abs(x[0]) > 700) {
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
    .axes = {{{Trend::against_last, positive_doubles, {1e-100, largest}}}},
    .value = student_t_quantile_at};

constexpr Monotone von_mises_inverse{
    .name = "von_mises_quantile",
    .arity = 2,
    .axes = {{{Trend::against_last, non_negative_doubles}}},
    .limits = {-std::numbers::pi, std::numbers::pi},
    .value = [](const double* x) { return CentredVonMises(x[0]).quantile(x[1]); }};

constexpr Monotone log_gamma_inverse{.name = "log_gamma_quantile",
                                     .arity = 2,
                                     .axes = {rising_shape},
                                     .value = log_gamma_quantile_at};

constexpr Monotone logit_beta_inverse{
    .name = "logit_beta_quantile",
    .arity = 3,
    .axes = {rising_shape, falling_shape},
    .value = [](const double* x) { return LogitBeta(x[0], x[1]).quantile(x[2]); }};

constexpr Monotone poisson_inverse{
    .name = "poisson_quantile",
    .arity = 2,
    .axes = {rising_count},
    .limits = half_line,
    .integer_valued = true,
    .value = [](const double* x) { return PoissonLaw(x[0]).quantile(x[1]); }};

constexpr Monotone binomial_inverse{
    .name = "binomial_quantile",
    .arity = 3,
    .axes = {rising_count, Axis{}},
    .limits = half_line,
    .integer_valued = true,
    .value = [](const double* x) { return BinomialLaw(std::floor(x[0]), x[1]).quantile(x[2]); }};

constexpr Monotone negative_binomial_inverse{
    .name = "negative_binomial_quantile",
    .arity = 3,
    .axes = {rising_shape, Axis{Trend::rising, real_line, {-infinity, 600}}},
    .limits = half_line,
    .integer_valued = true,
    .value = [](const double* x) { return NegativeBinomialLaw(x[0], x[1]).quantile(x[2]); }};

constexpr Monotone beta_binomial_inverse{
    .name = "beta_binomial_quantile",
    .arity = 4,
    .axes = {rising_count, rising_shape, falling_shape},
    .limits = half_line,
    .integer_valued = true,
    .value = [](const double* x) {
        return BetaBinomialLaw(std::floor(x[0]), x[1], x[2]).quantile(x[3]);
    }};

constexpr Monotone logit_beta_tail{
    .name = "log_logit_beta_cdf",
    .arity = 3,
    .axes = {falling_shape, rising_shape},
    .limits = up_to_zero,
    .value = [](const double* x) { return log_logit_beta_cdf(x[0], x[1], x[2]); }};

constexpr Monotone von_mises_tail{.name = "log_von_mises_cdf",
                                  .arity = 2,
                                  .axes = {{{Trend::with_last, non_negative_doubles}}},
                                  .limits = up_to_zero,
                                  .value = log_von_mises_cdf_at};

constexpr Monotone beta_binomial_tail{
    .name = "log_beta_binomial_cdf",
    .arity = 4,
    .axes = {falling_count, falling_shape, rising_shape},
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
