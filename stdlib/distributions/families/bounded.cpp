#include <array>
#include <cmath>
#include <numbers>

#include "core/graph/views.hpp"
#include "stdlib/distributions/formulas.hpp"
#include "stdlib/distributions/mean_and_size.hpp"
#include "stdlib/functions/divergences.hpp"
#include "stdlib/functions/laws/standard_laws.hpp"
#include "stdlib/functions/monotone_functions.hpp"
#include "stdlib/functions/stirling.hpp"

// Continuous families on a finite range.

namespace modelc {
namespace {

Expr unit_uniform(const VariateSource& source, Graph& graph) {
    return standard_variate(source, graph, "uniform", {0.0, 1.0});
}

Expr log_distance(Expr lo, Expr hi) {
    const Expr width = hi - lo;
    return width.is_constant() && width.range().hi == infinity
               ? log(0.5 * hi - 0.5 * lo) + std::numbers::ln2
               : log(width.range().lo < 0 ? max_of(width, 0.0) : width);
}

Formulas uniform(Arguments arguments) {
    const Expr lo = arguments[0];
    const Expr hi = arguments[1];
    const auto log_density = [=](Expr x) {
        return capped(-log_distance(lo, hi), -log_distance(min_of(lo, x), max_of(hi, x)));
    };
    const auto along = [=](Expr share) { return between(lo + (hi - lo) * share, lo, hi); };
    return {
        .support = {lo, hi},
        .log_density = log_density,
        .log_cdf = [=](Expr x) { return log_distance(lo, x) - log_distance(lo, hi); },
        .log_ccdf = [=](Expr x) { return log_distance(x, hi) - log_distance(lo, hi); },
        .quantile = [=](Expr odds) { return along(inv_logit(odds)); },
        .draw =
            [=](const VariateSource& source) { return along(unit_uniform(source, lo.graph())); },
        .law =
            [=] {
                return uniform_law({lo.value(), hi.value()});
            }};
}

Formulas log_uniform(Arguments arguments) {
    const Expr lo = arguments[0];
    const Expr hi = arguments[1];
    const Formulas of_log = uniform(std::array{log(lo), log(hi)});
    const auto law = [=] {
        CoordinateMap map{.link = Link::log, .unit = lo.value()};
        map.slope = map.forward(hi.value());
        return mapped_law(std::make_shared<StandardUniform>(), map, {lo.value(), hi.value()});
    };
    return {.support = {lo, hi},
            .log_density = [=](Expr x) { return of_log.log_density(log(x)) - log(x); },
            .log_cdf = [=](Expr x) { return of_log.log_cdf(log(x)); },
            .log_ccdf = [=](Expr x) { return of_log.log_ccdf(log(x)); },
            .quantile = [=](Expr odds) { return exp(of_log.quantile(odds)); },
            .draw = [=](const VariateSource& source) { return exp(of_log.draw(source)); },
            .law = law,
            .concave_under = Link::log};
}

/// log(x^a (1 - x)^b / B(a, b)) by Stirling's formula, for data x within (0, 1).
Expr beta_saddle_point(Expr a, Expr b, Expr x) {
    const auto [p, q, log_size] = mean_and_size(a, b);
    const Expr odds = logit_view(p) ? logit_view(p) : log(p) - log(q);
    return 0.5 * (log_size + log(p) + log(q) - log_two_pi) -
           exp(log_size) * share_divergence(odds, x) - stirling_error_at_log(log(p) + log_size) -
           stirling_error_at_log(log(q) + log_size) + stirling_error_at_log(log_size);
}

Expr beta_log_density(Expr a, Expr b, Expr total, Expr x) {
    const Expr log_x = log(x);
    const Expr log_rest = log1p(-x);
    const Expr powers = weighted(a - 1.0, log_x) + weighted(b - 1.0, log_rest);
    if (a.is_constant(1) || b.is_constant(1)) {
        return powers + log(a * b);
    }
    if (a.is_constant() && b.is_constant()) {
        return powers - call("log_beta", {a, b});
    }
    // A beta variate is one of two gamma variates of rate a + b, given that their sum is 1.
    const Expr kernel = log_gamma_kernel(a, total, x, log_x) +
                        log_gamma_kernel(b, total, 1.0 - x, log_rest) - log_gamma_peak(total);
    const bool is_regression = x.is_constant() && x.range().lo > 0 && x.range().hi < 1 &&
                               a.unbroadcast().size() + b.unbroadcast().size() > 2;
    return (is_regression ? call(Op::within, {kernel, beta_saddle_point(a, b, x)}) : kernel) -
           (log_x + log_rest);
}

Formulas beta_family(Arguments arguments) {
    const Expr a = arguments[0];
    const Expr b = arguments[1];
    const auto law = [=] {
        return mapped_law(std::make_shared<LogitBeta>(a.value(), b.value()), {.link = Link::logit},
                          {0, 1});
    };
    return {.support = {a.graph().constant(0), a.graph().constant(1), !a.is_constant(1),
                        !b.is_constant(1)},
            .log_density = [=](Expr x) { return beta_log_density(a, b, finite_sum(a, b), x); },
            .log_cdf = [=](Expr x) { return log_logit_beta_cdf(a, b, logit(x)); },
            .log_ccdf = [=](Expr x) { return log_logit_beta_cdf(b, a, -logit(x)); },
            .quantile = [=](Expr odds) { return inv_logit(logit_beta_quantile(a, b, odds)); },
            .law = law,
            .concave_under = Link::logit,
            .slope = [=](Expr x) { return a * (1.0 - x) - b * x; },
            .log_steepness = [=](Expr /*x*/) { return log_of_size(max_of(a, b)); }};
}

Formulas beta_proportion(Arguments arguments) {
    const Expr kappa = arguments[1];
    const Expr a = arguments[0] * kappa;
    const Expr b = (1.0 - arguments[0]) * kappa;
    Formulas formulas = beta_family(std::array{a, b});
    formulas.log_density = [=](Expr x) { return beta_log_density(a, b, kappa, x); };
    return formulas;
}

Formulas von_mises(Arguments arguments) {
    const Expr mu = arguments[0];
    const Expr kappa = arguments[1];
    constexpr double pi = std::numbers::pi;
    const auto log_density = [=](Expr x) {
        const Expr half_versine = square(call(Op::sin, {0.5 * (x - mu)}));
        return -2.0 * (kappa * half_versine) - call("log_i0e", {kappa}) - log_two_pi;
    };
    const auto draw = [=](const VariateSource& source) {
        return is_number(kappa)
                   ? mu + standard_variate(source, mu.graph(), "von_mises", {0.0, kappa})
                   : Expr{};
    };
    const auto law = [=] {
        const double reach = std::max(pi, epsilon * std::abs(mu.value()));
        return mapped_law(std::make_shared<CentredVonMises>(kappa.value()), {.origin = mu.value()},
                          {mu.value() - reach, mu.value() + reach});
    };
    return {.support = {mu - pi, mu + pi},
            .log_density = log_density,
            .log_cdf = [=](Expr x) { return log_von_mises_cdf(kappa, x - mu); },
            .log_ccdf = [=](Expr x) { return log_von_mises_cdf(kappa, mu - x); },
            .quantile = [=](Expr odds) { return mu + von_mises_quantile(kappa, odds); },
            .draw = draw,
            .law = law,
            // kappa (1 - cos t) <= kappa t^2 / 2 < log 2
            .log_half_width = -0.5 * log(max_of(kappa, 1.0)),
            .periodic = true};
}

constexpr std::array uniform_roles{Role{"lo", "the lower end"},
                                   Role{"hi", "the upper end", Constraint::finite, true}};
constexpr std::array log_uniform_roles{Role{"lo", "the lower end", Constraint::positive},
                                       Role{"hi", "the upper end", Constraint::positive, true}};
constexpr std::array beta_roles{first_shape_role, second_shape_role};
constexpr std::array proportion_roles{Role{"mu", "the mean", Constraint::proportion},
                                      Role{"kappa", "the precision", Constraint::positive}};
constexpr std::array von_mises_roles{Role{"mu", "the location"},
                                     Role{"kappa", "the concentration", Constraint::non_negative}};

constexpr std::array bounded_table{
    Family{"uniform", uniform_roles, uniform},
    Family{"log_uniform", log_uniform_roles, log_uniform},
    Family{"beta", beta_roles, beta_family},
    Family{"beta_proportion", proportion_roles, beta_proportion},
    Family{"von_mises", von_mises_roles, von_mises},
};

}  // namespace

std::span<const Family> bounded_families() { return bounded_table; }

}  // namespace modelc
