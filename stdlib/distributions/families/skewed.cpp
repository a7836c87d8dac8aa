#include <array>
#include <cmath>
#include <numbers>

#include "core/graph/gaussian_tail.hpp"
#include "stdlib/distributions/location_scale.hpp"
#include "stdlib/functions/laws/skewed_laws.hpp"
#include "stdlib/functions/monotone.hpp"

// Skewed families that are made from normal variates.

namespace modelc {
namespace {

constexpr Dependence falling_ratio{Sense::falling, {smallest, largest}, {1e-100, 1e100}};

constexpr Monotone skew_normal_tail{
    .name = "log_skew_normal_cdf",
    .arity = 2,
    .leading = {{{Sense::falling, {-largest, largest}}}},
    .limits = {-infinity, 0},
    .value = [](const double* x) { return log_skew_normal_cdf(x[0], x[1]); }};

constexpr Monotone skew_normal_inverse{
    .name = "skew_normal_quantile",
    .arity = 2,
    .leading = {{{Sense::rising, {-largest, largest}}}},
    .value = [](const double* x) { return StandardSkewNormal(x[0]).quantile(x[1]); }};

constexpr Monotone normal_plus_exponential_inverse{
    .name = "exp_mod_normal_quantile",
    .arity = 2,
    .leading = {falling_ratio},
    .value = [](const double* x) { return NormalPlusExponential(x[0]).quantile(x[1]); }};

/// Of log(X / lambda), given lambda / mu. That is the drift toward a fixed level, so X falls with
/// it.
constexpr Monotone passage_time_inverse{.name = "log_inv_gaussian_quantile",
                                        .arity = 2,
                                        .leading = {falling_ratio},
                                        .value = [](const double* x) {
                                            return LogInverseGaussian(x[0]).quantile(x[1]) -
                                                   std::log(x[0]);
                                        }};

Expr log_phi(Expr z) { return call("log_normal_cdf", {z}); }

/// log(e^a - e^b), where only rounding can put b above a.
Expr log_less(Expr a, Expr b) {
    return supported_if(less(-infinity, a), a + log1m_exp(min_of(b - a, 0.0)));
}

Formulas skew_normal(Arguments arguments) {
    const Expr location = arguments[0];
    const Expr scale = arguments[1];
    const Expr alpha = arguments[2];
    // The slope of log Phi(u) is at most 1 + |u|.
    const auto log_steepness = [=](Expr log_z) {
        return log_sum_exp(log_z + log1p_square(alpha), log_of_size(alpha));
    };
    Formulas formulas =
        located({.log_kernel = [=](Expr z) { return log_phi(alpha * z) - 0.5 * square(z); },
                 .log_constant = std::numbers::ln2 - log_two_pi / 2,
                 .peak_cap = normal_peak_cap,
                 .log_steepness = log_steepness,
                 .log_cdf =
                     [=](Expr z) {
                         return call_monotone<skew_normal_tail>({alpha, z});
                     },
                 .log_ccdf =
                     [=](Expr z) {
                         return call_monotone<skew_normal_tail>({-alpha, -z});
                     },
                 .quantile =
                     [=](Expr odds) {
                         return call_monotone<skew_normal_inverse>({alpha, odds});
                     }},
                location, scale);
    formulas.draw = [=](const VariateSource& source) {
        Graph& graph = scale.graph();
        if (is_number(alpha)) {
            return location +
                   scale * standard_variate(source, graph, "skew_normal", {0.0, 1.0, alpha});
        }
        const Expr half = standard_variate(source, graph, "half_normal", {1.0});
        const Expr whole = standard_variate(source, graph, "normal", {0.0, 1.0});
        const Expr angle = call("atan", {alpha});
        return location + scale * (call(Op::sin, {angle}) * half + call(Op::cos, {angle}) * whole);
    };
    formulas.law = [=] {
        return mapped_law(std::make_shared<StandardSkewNormal>(alpha.value()),
                          {.origin = location.value(), .slope = scale.value()}, real_line);
    };
    return formulas;
}

Formulas exp_mod_normal(Arguments arguments) {
    const Expr mu = arguments[0];
    // Doubles cannot show a part that is below the other's last digit, so no split is spent on it.
    const bool is_known = arguments[1].is_constant() && arguments[2].is_constant();
    const bool is_inverse = arguments[2].is(Op::divide) && arguments[2].argument(0).is_constant(1);
    const Expr lag = is_inverse ? arguments[2].argument(1) : 1.0 / arguments[2];
    const Expr sd = is_known ? arguments[1] : max_of(arguments[1], epsilon * lag);
    const Expr rate = is_known ? arguments[2] : 1.0 / max_of(lag, epsilon * arguments[1]);
    const Expr k = rate * sd;
    const auto standardise = [=](Expr x) { return (x - mu) / sd; };
    // The density over the rate. The cap has no sd in it that must cancel as sd nears 0.
    const auto log_lagging = [=](Expr x) {
        return at_most(tilted_log_cdf(standardise(x), -k), rate * (mu - x) + 0.5 * square(k));
    };
    // The exponential only moves mass up, and for z < k raises the normal's density by at most
    // k / (k - z). And one of the two parts must cover half of the distance from mu, so the density
    // is below the sum of theirs there.
    const auto log_density = [=](Expr x) {
        const Expr z = (x - mu) * inverse_size(sd);
        const Expr near_normal = -0.5 * square(z) - log1p(-min_of(z * inverse_size(k), 1.0));
        const Expr cap =
            min_of(-0.5 * square(min_of(z, 0.0)), near_normal) - log_of_size(sd) - log_two_pi / 2;
        const Expr log_half = log_of_size(x - mu) - std::numbers::ln2;
        const Expr by_halves = log_sum_exp(fall_from_peak(log_of_size(rate) + log_half) - 1.0,
                                           normal_peak_cap(log_half - log_of_size(sd))) -
                               log_half;
        return by_range_if_far(at_most(log(rate) + log_lagging(x), min_of(cap, by_halves)), x, mu,
                               sd + lag);
    };
    const auto draw = [=](const VariateSource& source) {
        const Expr noise = standard_variate(source, mu.graph(), "normal", {0.0, 1.0});
        return mu + sd * noise + standard_variate(source, mu.graph(), "exponential", {1.0}) / rate;
    };
    const auto law = [=] {
        return mapped_law(
            std::make_shared<NormalPlusExponential>(std::clamp(k.value(), smallest, largest)),
            {.origin = mu.value(), .slope = sd.value()}, real_line);
    };
    return {
        .log_density = log_density,
        .log_cdf = [=](Expr x) { return log_less(log_phi(standardise(x)), log_lagging(x)); },
        .log_ccdf = [=](Expr x) { return log_sum_exp(log_phi(-standardise(x)), log_lagging(x)); },
        .quantile =
            [=](Expr odds) {
                return mu + sd * call_monotone<normal_plus_exponential_inverse>({k, odds});
            },
        .draw = draw,
        .law = law};
}

Formulas inv_gaussian(Arguments arguments) {
    const Expr mu = arguments[0];
    const Expr shape = arguments[1];
    const auto log_density = [=](Expr x) {
        return 0.5 * log(shape) - 0.5 * (shape * (square(x / mu - 1.0) / x)) -
               (1.5 * log(x) + log_two_pi / 2);
    };
    // The tails are Phi(+-a) +- e^(2 shape / mu) Phi(-b), for a and b = (x / mu -+ 1) sqrt(shape /
    // x).
    const auto deviation = [=](Expr x) { return sqrt(shape) * (sqrt(x) / mu - 1.0 / sqrt(x)); };
    const auto log_mirror = [=](Expr x) {
        return tilted_log_cdf(-deviation(x), -2.0 * (sqrt(shape) / sqrt(x)));
    };
    const auto law = [=] {
        return mapped_law(std::make_shared<LogInverseGaussian>(
                              std::clamp(shape.value() / mu.value(), smallest, largest)),
                          {.link = Link::log, .unit = mu.value()}, half_line);
    };
    return {.support = {.lo = mu.graph().constant(0), .open_below = true},
            .log_density = log_density,
            .log_cdf = [=](Expr x) { return log_sum_exp(log_phi(deviation(x)), log_mirror(x)); },
            .log_ccdf = [=](Expr x) { return log_less(log_phi(-deviation(x)), log_mirror(x)); },
            .quantile =
                [=](Expr odds) {
                    return shape * exp(call_monotone<passage_time_inverse>({shape / mu, odds}));
                },
            .law = law,
            .concave_under = Link::log};
}

constexpr std::array skew_normal_roles{Role{"xi", "the location"},
                                       Role{"omega", "the scale", Constraint::positive},
                                       Role{"alpha", "the slant"}};
constexpr std::array exp_mod_normal_roles{Role{"mu", "the location"},
                                          Role{"sigma", "the scale", Constraint::positive},
                                          Role{"lambda", "the rate", Constraint::positive}};
constexpr std::array inv_gaussian_roles{Role{"mu", "the mean", Constraint::positive},
                                        Role{"lambda", "the shape", Constraint::positive}};

constexpr std::array skewed_table{
    Family{"skew_normal", skew_normal_roles, skew_normal},
    Family{"exp_mod_normal", exp_mod_normal_roles, exp_mod_normal},
    Family{"inv_gaussian", inv_gaussian_roles, inv_gaussian},
};

}  // namespace

std::span<const Family> skewed_families() { return skewed_table; }

}  // namespace modelc
