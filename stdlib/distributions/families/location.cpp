#include <array>
#include <cmath>
#include <numbers>

#include "stdlib/distributions/location_scale.hpp"
#include "stdlib/functions/laws/standard_laws.hpp"
#include "stdlib/functions/monotone_functions.hpp"

// Families on the whole line, and those that are the exponential of one.

namespace modelc {
namespace {

constexpr double ln2 = std::numbers::ln2;

/// For a kernel that is at most -|z|.
Expr exponential_peak_cap(Expr log_z) { return fall_from_peak(log_z) - 1.0; }

Expr unit_steepness(Expr log_z) { return log_z.graph().constant(0); }

template <class Standard>
NamedLawPtr located_law(Expr mu, double slope) {
    return mapped_law(std::make_shared<Standard>(), {.origin = mu.value(), .slope = slope},
                      real_line);
}

UnitForm unit_normal() {
    return {.log_kernel = [](Expr z) { return -0.5 * square(z); },
            .log_constant = -log_two_pi / 2,
            .peak_cap = normal_peak_cap,
            .slope = [](Expr z) { return -z; },
            .log_steepness = [](Expr log_z) { return log_z; },
            .log_cdf = [](Expr z) { return call("log_normal_cdf", {z}); },
            .log_mass = log_normal_mass,
            .quantile = normal_quantile,
            .family = "normal"};
}

UnitForm unit_student(Expr nu) {
    const Expr log_nu = log_of_size(nu);
    // The peak is at |z| = 1. Further out, z^2 < nu (1 + z^2 / nu).
    const auto peak_cap = [=](Expr log_z) {
        return min_of(0.5 * (log_nu - abs(nu) * log1p_exp(2.0 * log_z - log_nu)), -0.5);
    };
    return {.log_kernel = [=](Expr z) { return -0.5 * (nu + 1.0) * log1p_square(z / sqrt(nu)); },
            .log_constant = call("log_gamma_half_ratio", {0.5 * nu}) - log_two_pi / 2,
            .peak_cap = peak_cap,
            .log_steepness = [=](Expr /*log_z*/) { return 0.5 * abs(log_nu); },
            .log_cdf =
                [=](Expr z) {
                    return call("log_student_t_cdf", {nu, z});
                },
            .quantile = [=](Expr odds) { return student_t_quantile(nu, odds); },
            .family = "student_t",
            .shape = nu};
}

/// Bounds a truncated normal's log density at `gap` inside one end, when the mean is `excess`
/// beyond that end. The hazard at a = excess / sd lies between a and a + min(0.8, 1 / a).
Expr normal_tail_cap(Expr gap, Expr excess, Expr width, Expr sd) {
    const Expr outside = max_of(excess, 0.0);
    const Expr log_sd = log_of_size(sd);
    const Expr inverse = inverse_size(sd);
    const Expr log_a = log(outside) - log_sd;
    const Expr log_hazard = log_sum_exp(log_a, -max_of(log_a, std::log(1.25)));
    const Expr cap = log_hazard - log_sd - gap * (0.5 * gap + excess) * inverse * inverse;
    return width.is_constant(infinity) ? cap
                                       : cap - log1m_exp(-(width * outside * inverse * inverse));
}

/// Each is tight in one limit: a mean far beyond an end, or a range much narrower than sd.
std::vector<Expr> truncated_normal_caps(Expr mu, Expr sd, Expr x, Expr lo, Expr hi) {
    const bool has_lo = !lo.is_constant(-infinity);
    const bool has_hi = !hi.is_constant(infinity);
    const Expr width = has_lo && has_hi ? hi - lo : x.graph().constant(infinity);
    std::vector<Expr> caps;
    if (has_lo) {
        caps.push_back(normal_tail_cap(x - lo, lo - mu, width, sd));
    }
    if (has_hi) {
        caps.push_back(normal_tail_cap(hi - x, mu - hi, width, sd));
    }
    if (has_lo && has_hi) {
        // By Jensen's inequality, the mass is at least the width times exp(mean log density).
        const Expr middle = 0.5 * (lo + hi);
        const Expr gain = square(width) / 24.0 - (x - middle) * (0.5 * (x + middle) - mu);
        caps.push_back(gain * inverse_size(sd) * inverse_size(sd) - log(width));
    }
    return caps;
}

Formulas normal(Arguments arguments) {
    const Expr mu = arguments[0];
    const Expr sd = arguments[1];
    Formulas formulas = located(unit_normal(), mu, sd);
    formulas.law = [=] { return normal_law(mu.value(), sd.value()); };
    formulas.truncated_caps = [=](Expr x, Expr lo, Expr hi) {
        return truncated_normal_caps(mu, sd, x, lo, hi);
    };
    return formulas;
}

Formulas student_t(Arguments arguments) {
    const Expr nu = arguments[0];
    const Expr mu = arguments[1];
    const Expr scale = arguments[2];
    Formulas formulas = located(unit_student(nu), mu, scale);
    formulas.law = [=] {
        const double unit = std::min(scale.value() * std::sqrt(nu.value()), largest);
        return mapped_law(std::make_shared<AsinhStudent>(nu.value()),
                          {.link = Link::asinh, .origin = mu.value(), .unit = unit}, real_line);
    };
    formulas.log_half_width = log(scale) + 0.5 * min_of(log(nu), 0.0);
    // At a distance r from mu the slope of the log density is at most (nu + 1) / r, and the density
    // rises for r on the other side. So the bound by steepness holds without regard to the scale.
    formulas.truncated_caps = [=](Expr x, Expr lo, Expr hi) {
        const Expr room = max_of(x - lo, hi - x);
        return std::vector{log_sum_exp(log1p(abs(nu)) - log_of_size(x - mu), -log_of_size(room))};
    };
    return formulas;
}

Formulas cauchy(Arguments arguments) {
    return student_t(std::array{arguments[0].graph().constant(1), arguments[0], arguments[1]});
}

Formulas double_exponential(Arguments arguments) {
    const Expr mu = arguments[0];
    const Expr scale = arguments[1];
    const auto log_cdf = [](Expr z) {
        return select(less(z, 0.0), z - ln2, log1p(-0.5 * exp(-abs(z))));
    };
    const auto quantile = [](Expr odds) {
        return select(less(odds, 0.0), ln2 - log1p_exp(-odds), log1p_exp(odds) - ln2);
    };
    Formulas formulas = located({.log_kernel = [](Expr z) { return -abs(z); },
                                 .log_constant = -ln2,
                                 .peak_cap = exponential_peak_cap,
                                 .slope = [](Expr z) { return select(less(z, 0.0), 1.0, -1.0); },
                                 .log_steepness = unit_steepness,
                                 .log_cdf = log_cdf,
                                 .quantile = quantile,
                                 .family = "double_exponential"},
                                mu, scale);
    formulas.law = [=] { return located_law<StandardLaplace>(mu, scale.value()); };
    return formulas;
}

Expr log_logistic_mass(const UnitInterval& z) {
    return log1m_exp(-z.width) - log1p_exp(-z.hi) - log1p_exp(z.lo);
}

Formulas logistic(Arguments arguments) {
    const Expr mu = arguments[0];
    const Expr scale = arguments[1];
    Formulas formulas = located({.log_kernel = [](Expr z) { return -log1p_exp(z) - log1p_exp(-z); },
                                 .peak_cap = exponential_peak_cap,
                                 .slope = [](Expr z) { return 1.0 - 2.0 * inv_logit(z); },
                                 .log_steepness = unit_steepness,
                                 .log_cdf = [](Expr z) { return -log1p_exp(-z); },
                                 .log_mass = log_logistic_mass,
                                 .quantile = [](Expr odds) { return odds; },
                                 .family = "logistic"},
                                mu, scale);
    formulas.law = [=] { return located_law<StandardLogistic>(mu, scale.value()); };
    return formulas;
}

Expr log_gumbel_mass(const UnitInterval& z) {
    return at_most_zero(log_exponential_cdf(log1m_exp(-z.width) - z.lo)) - exp(-z.hi);
}

Formulas gumbel(Arguments arguments) {
    const Expr mu = arguments[0];
    const Expr scale = arguments[1];
    Formulas formulas =
        located({.log_kernel = [](Expr z) { return log_exponential_kernel(-z); },
                 .peak_cap = exponential_peak_cap,
                 .slope = [](Expr z) { return exp(-z) - 1.0; },
                 .log_steepness = [](Expr log_z) { return exp(log_z); },
                 .log_cdf = [](Expr z) { return -exp(-z); },
                 .log_ccdf = [](Expr z) { return log_exponential_cdf(-z); },
                 .log_mass = log_gumbel_mass,
                 .quantile = [](Expr odds) { return -log_exponential_quantile(-odds); },
                 .family = "gumbel"},
                mu, scale);
    formulas.law = [=] { return located_law<LogExponential>(mu, -scale.value()); };
    return formulas;
}

Formulas lognormal(Arguments arguments) {
    const Expr mu = arguments[0];
    const Expr sd = arguments[1];
    const Formulas of_log = normal(arguments);
    const auto log_density = [=](Expr x) {
        const Expr value = of_log.log_density(log(x)) - log(x);
        return x.range().lo > 0 ? value : at_most(value, 0.5 * square(sd) - mu - log(sd));
    };
    const auto law = [=] {
        return mapped_law(std::make_shared<StandardNormal>(),
                          {.link = Link::log, .shift = mu.value(), .slope = sd.value()}, half_line);
    };
    const auto truncated_caps = [=](Expr x, Expr lo, Expr hi) {
        std::vector<Expr> caps = of_log.truncated_caps(log(x), log(max_of(lo, 0.0)), log(hi));
        for (Expr& cap : caps) {
            cap = cap - log(x);
        }
        return caps;
    };
    return {.support = {.lo = mu.graph().constant(0), .open_below = true},
            .log_density = log_density,
            .log_cdf = [=](Expr x) { return of_log.log_cdf(log(x)); },
            .log_ccdf = [=](Expr x) { return of_log.log_ccdf(log(x)); },
            .log_mass =
                [=](Expr lo, Expr hi, Expr width) {
                    return of_log.log_mass(log(lo), log(hi), log1p(width / lo));
                },
            .quantile = [=](Expr odds) { return exp(of_log.quantile(odds)); },
            .draw = [=](const VariateSource& source) { return exp(of_log.draw(source)); },
            .law = law,
            .concave_under = Link::log,
            .slope = [=](Expr x) { return of_log.slope(log(x)); },
            .log_steepness = [=](Expr x) { return of_log.log_steepness(log(x)); },
            .log_deviation = [=](Expr x) { return of_log.log_deviation(log(x)); },
            .truncated_caps = truncated_caps};
}

constexpr Role location_role{"mu", "the location"};
constexpr Role sd_role{"sd", "the scale", Constraint::positive};
constexpr std::array mu_and_sd{location_role, sd_role};
constexpr std::array mu_and_scale{location_role, scale_role};
constexpr std::array student_roles{nu_role, location_role, scale_role};

constexpr std::array location_table{
    Family{"normal", mu_and_sd, normal},
    Family{"lognormal", mu_and_sd, lognormal},
    Family{"student_t", student_roles, student_t},
    Family{"cauchy", mu_and_scale, cauchy},
    Family{"double_exponential", mu_and_scale, double_exponential},
    Family{"logistic", mu_and_scale, logistic},
    Family{"gumbel", mu_and_scale, gumbel},
};

}  // namespace

std::span<const Family> location_families() { return location_table; }

}  // namespace modelc
