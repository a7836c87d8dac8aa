#include <array>
#include <numbers>

#include "stdlib/distributions/formulas.hpp"
#include "stdlib/functions/monotone_functions.hpp"

// Families that are the positive half of a symmetric one.

namespace modelc {
namespace {

/// The positive half of a symmetric law, whose P(|Z| <= z) is given in logs.
Formulas halved(const Formulas& whole, std::string_view family, Expr scale,
                const ValueFormula& log_central_mass) {
    return {.support = {scale.graph().constant(0)},
            .log_density = [=](Expr x) { return whole.log_density(x) + std::numbers::ln2; },
            .log_cdf = [=](Expr x) { return log_central_mass(x / scale); },
            .log_ccdf = [=](Expr x) { return min_of(whole.log_ccdf(x) + std::numbers::ln2, 0.0); },
            .log_mass = whole.log_mass
                            ? decltype(whole.log_mass)([=](Expr lo, Expr hi, Expr width) {
                                  return whole.log_mass(lo, hi, width) + std::numbers::ln2;
                              })
                            : nullptr,
            // p becomes (1 + p) / 2, whose odds are 1 + 2 p / (1 - p).
            .quantile =
                [=](Expr odds) {
                    return max_of(whole.quantile(log1p_exp(odds + std::numbers::ln2)), 0.0);
                },
            .draw =
                [=](const VariateSource& source) {
                    return scale * standard_variate(source, scale.graph(), family, {1.0});
                },
            .law = [=] { return truncated_law(whole.law(), half_line); },
            .concave_under = Link::log,
            .slope = whole.slope ? ValueFormula([=](Expr x) { return 1.0 + x * whole.slope(x); })
                                 : ValueFormula(),
            .log_steepness = [=](Expr x) { return log1p_exp(log(x) + whole.log_steepness(x)); },
            .log_deviation = whole.log_deviation};
}

Formulas half_normal(Arguments arguments) {
    const Expr sd = arguments[0];
    return halved(find_family("normal")->define(std::array{sd.graph().constant(0), sd}),
                  "half_normal", sd,
                  [](Expr z) { return log(call("erf", {z / std::numbers::sqrt2})); });
}

Formulas half_cauchy(Arguments arguments) {
    const Expr scale = arguments[0];
    return halved(find_family("cauchy")->define(std::array{scale.graph().constant(0), scale}),
                  "half_cauchy", scale,
                  [](Expr z) { return log(call("atan", {z}) / (std::numbers::pi / 2)); });
}

Formulas half_student_t(Arguments arguments) {
    const Expr nu = arguments[0];
    const Expr scale = arguments[1];
    Graph& graph = nu.graph();
    // z^2 / (nu + z^2) is beta(1 / 2, nu / 2).
    const auto log_central_mass = [=](Expr z) {
        return log_logit_beta_cdf(z.graph().constant(0.5), 0.5 * nu, 2.0 * log(z) - log(nu));
    };
    Formulas formulas =
        halved(find_family("student_t")->define(std::array{nu, graph.constant(0), scale}),
               "half_student_t", scale, log_central_mass);
    formulas.draw = [=](const VariateSource& source) {
        return is_number(nu)
                   ? scale * standard_variate(source, nu.graph(), "half_student_t", {nu, 1.0})
                   : Expr{};
    };
    return formulas;
}

constexpr Role half_sd_role{"sd", "the scale", Constraint::positive};
constexpr std::array nu_and_scale{nu_role, scale_role};

constexpr std::array half_table{
    Family{"half_normal", {&half_sd_role, 1}, half_normal},
    Family{"half_cauchy", {&scale_role, 1}, half_cauchy},
    Family{"half_student_t", nu_and_scale, half_student_t},
};

}  // namespace

std::span<const Family> half_families() { return half_table; }

}  // namespace modelc
