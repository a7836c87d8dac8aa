#include <array>

#include "stdlib/distributions/formulas.hpp"
#include "stdlib/functions/laws/standard_laws.hpp"

// Families that are others with their arguments, or their outcome, on another scale.

namespace modelc {
namespace {

Formulas formulas_of(std::string_view family, Expr first, Expr second) {
    return find_family(family)->define(std::array{first, second});
}

Formulas neg_binomial(Arguments arguments) {
    constexpr double vast_shape = 1e40;  // Beyond it, doubles cannot tell the law from Poisson's.
    const Expr mean = arguments[0] / arguments[1];
    Formulas formulas = formulas_of("neg_binomial_2", mean, arguments[0]);
    formulas.law = [=, shape = arguments[0]] {
        return formulas_of("neg_binomial_2", min_of(mean, largest), min_of(shape, vast_shape))
            .law();
    };
    return formulas;
}

Formulas neg_binomial_2_log(Arguments arguments) {
    return formulas_of("neg_binomial_2", exp(arguments[0]), arguments[1]);
}

Formulas loglogistic(Arguments arguments) {
    const Expr scale = arguments[0];
    const Expr shape = arguments[1];
    const auto log_odds = [=](Expr x) { return shape * (log(x) - log_of_size(scale)); };
    const auto log_density = [=](Expr x) {
        const Expr t = log_odds(x);
        return log(shape) - log(x) - log1p_exp(t) - log1p_exp(-t);
    };
    const auto draw = [=](const VariateSource& source) {
        return scale * exp(logistic_variate(source, scale.graph()) / shape);
    };
    const auto law = [=] {
        return mapped_law(std::make_shared<StandardLogistic>(),
                          {.link = Link::log, .unit = scale.value(), .slope = 1 / shape.value()},
                          half_line);
    };
    return {.support = {.lo = scale.graph().constant(0), .open_below = true},
            .log_density = log_density,
            .log_cdf = [=](Expr x) { return -log1p_exp(-log_odds(x)); },
            .log_ccdf = [=](Expr x) { return -log1p_exp(log_odds(x)); },
            .log_mass =
                [=](Expr lo, Expr hi, Expr width) {
                    return log1m_exp(-(shape * log1p(width / lo))) - log1p_exp(-log_odds(hi)) -
                           log1p_exp(log_odds(lo));
                },
            .quantile = [=](Expr odds) { return scale * exp(odds / shape); },
            .draw = draw,
            .law = law,
            .concave_under = Link::log,
            .slope = [=](Expr x) { return shape * (1.0 - 2.0 * inv_logit(log_odds(x))); },
            .log_steepness = [=](Expr /*x*/) { return log_of_size(shape); }};
}

constexpr std::array gamma_poisson_roles{Role{"a", "the shape", Constraint::positive},
                                         Role{"b", "the rate", Constraint::positive}};
constexpr std::array log_mean_roles{Role{"eta", "the log mean", Constraint::log_scale},
                                    Role{"phi", "the precision", Constraint::positive}};
constexpr std::array loglogistic_roles{scale_role,
                                       Role{"shape", "the shape", Constraint::positive}};

constexpr std::array restated_table{
    Family{"neg_binomial", gamma_poisson_roles, neg_binomial, true},
    Family{"neg_binomial_2_log", log_mean_roles, neg_binomial_2_log, true},
    Family{"loglogistic", loglogistic_roles, loglogistic},
};

}  // namespace

std::span<const Family> restated_families() { return restated_table; }

}  // namespace modelc
