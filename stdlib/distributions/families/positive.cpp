#include <array>
#include <cmath>
#include <numbers>

#include "stdlib/distributions/formulas.hpp"
#include "stdlib/functions/laws/standard_laws.hpp"
#include "stdlib/functions/monotone_functions.hpp"

// Families that are functions of an exponential or a gamma variate.

namespace modelc {

Expr log_gamma_peak(Expr shape) {
    return 0.5 * log(shape) - stirling_error(shape) - log_two_pi / 2;
}

// With r = y / mean, the kernel is its peak plus shape (1 + log r - r), which is never positive.
// The usual form subtracts terms of size shape log(shape), and bounds them apart.
Expr log_gamma_kernel(Expr shape, Expr rate, Expr y, Expr log_y) {
    const Expr deficit = log_y + (1.0 + log(rate) - log(shape)) - rate / shape * y;
    const Expr cap = fall_from_peak(log_y + (log_of_size(rate) - log_of_size(shape)));
    return shape * at_most(deficit, min_of(cap, 0.0)) + log_gamma_peak(shape);
}

namespace {

Support above_zero(Graph& graph) { return {.lo = graph.constant(0), .open_below = true}; }

/// At least the log density at x, if e^t is gamma(shape, shape) and t = +-log x plus a constant.
Expr gamma_cap(Expr shape, Expr t, Expr x) {
    return log_gamma_peak(shape) - log(x) + shape * fall_from_peak(t);
}

/// A log density that is at most log_factor + (shape - 1) log x. Where x is measured from an
/// unknown threshold, that shows it to have no pole at x = 0.
Expr capped_at_zero(Expr log_density, Expr x, Expr shape, Expr log_factor) {
    return x.is_constant() || shape.range().lo < 1
               ? log_density
               : at_most(log_density, log_factor + max_of(shape - 1.0, 0.0) * log_of_size(x));
}

Expr unit_exponential(const VariateSource& source, Graph& graph) {
    return standard_variate(source, graph, "exponential", {1.0});
}

Formulas exponential(Arguments arguments) {
    const Expr rate = arguments[0];
    Graph& graph = rate.graph();
    const auto log_density = [=](Expr x) {
        return capped(log(rate) - rate * x,
                      gamma_cap(x.graph().constant(1), log_of_size(rate) + log(x), x));
    };
    const auto law = [=] {
        return mapped_law(std::make_shared<StandardExponential>(), {.slope = 1 / rate.value()},
                          half_line);
    };
    return {.support = {graph.constant(0)},
            .log_density = log_density,
            .log_cdf = [=](Expr x) { return log1m_exp(-(rate * x)); },
            .log_ccdf = [=](Expr x) { return -(rate * x); },
            .log_mass = [=](Expr lo, Expr /*hi*/,
                            Expr width) { return log1m_exp(-(rate * width)) - rate * lo; },
            .quantile = [=](Expr odds) { return log1p_exp(odds) / rate; },
            .draw =
                [=](const VariateSource& source) {
                    return unit_exponential(source, rate.graph()) / rate;
                },
            .law = law,
            .slope = [=](Expr /*x*/) { return -rate; },
            .log_steepness = [=](Expr /*x*/) { return log_of_size(rate); }};
}

/// The law of scale G^power, for G ~ gamma(shape, 1) and a power of 1 or -1.
NamedLawPtr gamma_power_law(double shape, double scale, double power) {
    auto standard = std::make_shared<LogGamma>(shape);
    const double unit = power > 0 ? scale * standard->unit() : scale / standard->unit();
    return mapped_law(
        std::move(standard),
        {.link = Link::log, .unit = std::clamp(unit, smallest, largest), .slope = power},
        half_line);
}

Formulas gamma_family(Arguments arguments) {
    const Expr shape = arguments[0];
    const Expr rate = arguments[1];
    if (shape.is_constant(1)) {
        return exponential(arguments.subspan(1));
    }
    const auto log_density = [=](Expr x) {
        if (!shape.is_constant()) {
            return capped_at_zero(log_gamma_kernel(shape, rate, x, log(x)) - log(x), x, shape,
                                  shape * log_of_size(rate) - lgamma(shape));
        }
        return capped((shape - 1.0) * log(x) - rate * x + (shape * log(rate) - lgamma(shape)),
                      gamma_cap(shape, log_of_size(rate) + (log(x) - log(shape)), x));
    };
    const auto draw = [=](const VariateSource& source) {
        return is_number(shape)
                   ? standard_variate(source, rate.graph(), "gamma", {shape, 1.0}) / rate
                   : Expr{};
    };
    return {.support = above_zero(rate.graph()),
            .log_density = log_density,
            .log_cdf =
                [=](Expr x) {
                    return call("log_gamma_p", {shape, rate * x});
                },
            .log_ccdf =
                [=](Expr x) {
                    return call("log_gamma_q", {shape, rate * x});
                },
            .quantile = [=](Expr odds) { return exp(log_gamma_quantile(shape, odds)) / rate; },
            .draw = draw,
            .law = [=] { return gamma_power_law(shape.value(), 1 / rate.value(), 1); },
            .concave_under = Link::log,
            .slope = [=](Expr x) { return shape - rate * x; },
            .log_steepness =
                [=](Expr x) { return max_of(log_of_size(shape), log_of_size(rate) + log(x)); }};
}

Formulas chi_square(Arguments arguments) {
    return gamma_family(std::array{0.5 * arguments[0], arguments[0].graph().constant(0.5)});
}

Formulas inv_gamma(Arguments arguments) {
    const Expr shape = arguments[0];
    const Expr scale = arguments[1];
    const auto log_density = [=](Expr x) {
        if (!shape.is_constant()) {
            return log_gamma_kernel(shape, scale, 1.0 / x, -log(x)) - log(x);
        }
        // 1 / X has the density of a gamma of this shape, times x^2.
        const Expr highest = log_gamma_peak(shape + 1.0) + log(shape) - log(scale);
        return capped(
            -(shape + 1.0) * log(x) - scale / x + (shape * log(scale) - lgamma(shape)),
            min_of(gamma_cap(shape, log_of_size(scale) - (log(x) + log(shape)), x), highest));
    };
    const auto draw = [=](const VariateSource& source) {
        return is_number(shape)
                   ? scale * standard_variate(source, scale.graph(), "inv_gamma", {shape, 1.0})
                   : Expr{};
    };
    return {.support = above_zero(scale.graph()),
            .log_density = log_density,
            .log_cdf =
                [=](Expr x) {
                    return call("log_gamma_q", {shape, scale / x});
                },
            .log_ccdf =
                [=](Expr x) {
                    return call("log_gamma_p", {shape, scale / x});
                },
            .quantile = [=](Expr odds) { return scale * exp(-log_gamma_quantile(shape, -odds)); },
            .draw = draw,
            .law = [=] { return gamma_power_law(shape.value(), scale.value(), -1); },
            .concave_under = Link::log,
            .slope = [=](Expr x) { return scale / x - shape; },
            .log_steepness =
                [=](Expr x) { return max_of(log_of_size(shape), log_of_size(scale) - log(x)); }};
}

Formulas weibull(Arguments arguments) {
    const Expr shape = arguments[0];
    const Expr scale = arguments[1];
    if (shape.is_constant(1)) {
        return exponential(std::array{1.0 / scale});
    }
    const auto log_hazard_sum = [=](Expr x) { return shape * (log(x) - log(scale)); };
    // The same wherever the scale is valid, and defined elsewhere too.
    const auto total_log_hazard = [=](Expr x) { return shape * (log(x) - log_of_size(scale)); };
    const auto log_density = [=](Expr x) {
        if (!shape.is_constant()) {
            const Expr value = log_exponential_kernel(total_log_hazard(x)) + log(shape) - log(x);
            return capped_at_zero(value, x, shape, log(shape) - shape * log_of_size(scale));
        }
        return capped(
            (shape - 1.0) * log(x) - exp(log_hazard_sum(x)) + (log(shape) - shape * log(scale)),
            log(shape) - 1.0 - log(x) + fall_from_peak(total_log_hazard(x)));
    };
    // Survival to lo, and then failure under the hazard that is added by hi.
    const auto log_mass = [=](Expr lo, Expr hi, Expr width) {
        const Expr log_added = log_hazard_sum(hi) + log1m_exp(-(shape * log1p(width / lo)));
        return at_most_zero(log_exponential_cdf(log_added)) - exp(log_hazard_sum(lo));
    };
    const auto draw = [=](const VariateSource& source) {
        Graph& graph = scale.graph();
        return scale * (is_number(shape)
                            ? standard_variate(source, graph, "weibull", {shape, 1.0})
                            : exp(-standard_variate(source, graph, "gumbel", {0.0, 1.0}) / shape));
    };
    const auto law = [=] {
        return mapped_law(std::make_shared<LogExponential>(),
                          {.link = Link::log, .unit = scale.value(), .slope = 1 / shape.value()},
                          half_line);
    };
    return {
        .support = above_zero(scale.graph()),
        .log_density = log_density,
        .log_cdf = [=](Expr x) { return log_exponential_cdf(log_hazard_sum(x)); },
        .log_ccdf = [=](Expr x) { return -exp(log_hazard_sum(x)); },
        .log_mass = log_mass,
        .quantile = [=](Expr odds) { return scale * exp(log_exponential_quantile(odds) / shape); },
        .draw = draw,
        .law = law,
        .concave_under = Link::log,
        .slope = [=](Expr x) { return shape * (1.0 - exp(total_log_hazard(x))); },
        .log_steepness =
            [=](Expr x) { return log_of_size(shape) + max_of(total_log_hazard(x), 0.0); }};
}

Formulas rayleigh(Arguments arguments) {
    const Expr scale = arguments[0];
    Formulas formulas = weibull(std::array{scale.graph().constant(2), std::numbers::sqrt2 * scale});
    formulas.log_density = [=](Expr x) {
        const Expr t = 2.0 * (log(x) - log_of_size(scale)) - std::numbers::ln2;
        return capped(-0.5 * square(x / scale) - 2.0 * log(scale) + log(x),
                      std::numbers::ln2 - 1 - log(x) + fall_from_peak(t));
    };
    return formulas;
}

Formulas pareto(Arguments arguments) {
    const Expr least = arguments[0];
    const Expr shape = arguments[1];
    const auto log_ccdf = [=](Expr x) { return -(shape * max_of(log(x) - log(least), 0.0)); };
    const auto log_density = [=](Expr x) {
        return capped(log_ccdf(x) + log(shape) - log(x),
                      -1.0 - log(x) - log(max_of(log(x) - log(least), 0.0)));
    };
    const auto law = [=] {
        return mapped_law(std::make_shared<StandardExponential>(),
                          {.link = Link::log, .unit = least.value(), .slope = 1 / shape.value()},
                          {least.value(), infinity});
    };
    return {.support = {least},
            .log_density = log_density,
            .log_cdf = [=](Expr x) { return log1m_exp(log_ccdf(x)); },
            .log_ccdf = log_ccdf,
            .quantile = [=](Expr odds) { return least * exp(log1p_exp(odds) / shape); },
            .draw =
                [=](const VariateSource& source) {
                    return least * exp(unit_exponential(source, least.graph()) / shape);
                },
            .law = law,
            .concave_under = Link::log,
            .slope = [=](Expr /*x*/) { return -shape; },
            .log_steepness = [=](Expr /*x*/) { return log_of_size(shape); }};
}

constexpr Role shape_role{"shape", "the shape", Constraint::positive};
constexpr Role rate_role{"rate", "the rate", Constraint::positive};
constexpr std::array shape_and_rate{shape_role, rate_role};
constexpr std::array shape_and_scale{shape_role, scale_role};
constexpr std::array pareto_roles{Role{"least", "the least value", Constraint::positive},
                                  shape_role};

constexpr std::array positive_table{
    Family{"exponential", {&rate_role, 1}, exponential},
    Family{"gamma", shape_and_rate, gamma_family},
    Family{"chi_square", {&nu_role, 1}, chi_square},
    Family{"inv_gamma", shape_and_scale, inv_gamma},
    Family{"weibull", shape_and_scale, weibull},
    Family{"rayleigh", {&scale_role, 1}, rayleigh},
    Family{"pareto", pareto_roles, pareto},
};

}  // namespace

std::span<const Family> positive_families() { return positive_table; }

}  // namespace modelc
