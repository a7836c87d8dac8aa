#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "compiler/lower/model_builder.hpp"
#include "compiler/lower/vectors.hpp"
#include "core/graph/operators.hpp"

namespace modelc {
namespace {

constexpr std::size_t most_replicated_rows = 500;
constexpr std::size_t most_replicates = 24;

using Arguments = std::span<const Expr>;

struct CentreFormula {
    std::string_view family;
    Expr (*of)(Arguments);
};

/// The mean, or the median where the mean may not exist or lies far out.
constexpr auto centre_formulas = std::to_array<CentreFormula>({
    {"lognormal", [](Arguments a) { return exp(a[0]); }},
    {"exponential", [](Arguments a) { return 1.0 / a[0]; }},
    {"gamma", [](Arguments a) { return a[0] / a[1]; }},
    {"weibull", [](Arguments a) { return a[1] * exp(call("lgamma", {1.0 + 1.0 / a[0]})); }},
    {"beta", [](Arguments a) { return a[0] / (a[0] + a[1]); }},
    {"uniform", [](Arguments a) { return 0.5 * (a[0] + a[1]); }},
    {"bernoulli", [](Arguments a) { return a[0]; }},
    {"bernoulli_logit", [](Arguments a) { return call("inv_logit", {a[0]}); }},
    {"binomial", [](Arguments a) { return a[0] * a[1]; }},
    {"binomial_logit", [](Arguments a) { return a[0] * call("inv_logit", {a[1]}); }},
    {"beta_binomial", [](Arguments a) { return a[0] * a[1] / (a[1] + a[2]); }},
    {"loglogistic", [](Arguments a) { return a[0]; }},
    {"skew_normal",
     [](Arguments a) {
         return a[0] + std::sqrt(2 / std::numbers::pi) * a[1] * a[2] / sqrt(1.0 + square(a[2]));
     }},
    {"exp_mod_normal", [](Arguments a) { return a[0] + 1.0 / a[2]; }},
    {"neg_binomial", [](Arguments a) { return a[0] / a[1]; }},
    {"neg_binomial_2_log", [](Arguments a) { return exp(a[0]); }},
    {"poisson", [](Arguments a) { return a[0]; }},
    {"poisson_log", [](Arguments a) { return exp(a[0]); }},
});

/// One row from each of a number of equal stretches. Its place in the stretch follows the golden
/// ratio, so that the choice cannot fall in step with a period in the data.
std::vector<std::size_t> thinned_rows(std::size_t size) {
    std::vector<std::size_t> rows(std::min(size, most_replicated_rows));
    for (std::size_t k = 0; k < rows.size(); ++k) {
        const std::size_t first = k * size / rows.size();
        const std::size_t length = (k + 1) * size / rows.size() - first;
        const double place = std::fmod(static_cast<double>(k) * (std::numbers::phi - 1), 1.0);
        rows[k] = first + static_cast<std::size_t>(place * static_cast<double>(length));
    }
    return rows;
}

std::vector<double> values_at(Expr constant, std::span<const std::size_t> rows) {
    std::vector<double> values(rows.size());
    std::transform(rows.begin(), rows.end(), values.begin(),
                   [&](std::size_t row) { return constant.value(row); });
    return values;
}

}  // namespace

// Any other family's centre is its argument mu.
Value centre_of(const BoundDistribution& distribution) {
    if (distribution.is_truncation()) {
        return centre_of(distribution.parts[0]);
    }
    if (distribution.type == BoundDistribution::Type::choice) {
        Value centre = centre_of(distribution.parts[0]);
        const Value other = centre_of(distribution.parts[1]);
        if (!centre.expr || !other.expr) {
            return {};
        }
        centre.expr = select(distribution.arguments[0].expr, centre.expr, other.expr);
        centre.lineage.include(other.lineage);
        centre.lineage.include(distribution.arguments[0].lineage);
        return centre;
    }
    if (distribution.type != BoundDistribution::Type::family) {
        return {};
    }
    for (const CentreFormula& formula : centre_formulas) {
        if (formula.family == distribution.family->name) {
            Value centre{formula.of(exprs_of(distribution.arguments))};
            for (const Value& argument : distribution.arguments) {
                centre.lineage.include(argument.lineage);
            }
            return centre;
        }
    }
    for (std::size_t k = 0; k < distribution.arguments.size(); ++k) {
        if (distribution.family->roles[k].name == "mu") {
            return distribution.arguments[k];
        }
    }
    return {};
}

void ModelBuilder::add_replicate(const Observation& observation) {
    const Value& outcome = observation.outcome;
    if (!outcome.expr.is_constant() || observation.distribution.has_user_part() ||
        model_.replicates.size() == most_replicates) {
        return;
    }
    Alignment alignment(workspace_);
    alignment.include(outcome);
    align(alignment, observation.distribution);
    const std::vector<std::size_t> rows = thinned_rows(alignment.rows());
    const BoundDistribution distribution = rows_of(workspace_, observation.distribution, rows);

    Replicate replicate{brief(outcome.span), values_at(outcome.expr, rows), columns_,
                        distribution.is_discrete()};
    // No name in a model holds a dot, so these are free.
    const std::size_t number = model_.replicates.size() + 1;
    add_columns(fmt::format("replicate.{}", number), true, draw_noise(distribution, rows.size()));

    const Value centre = centre_of(distribution);
    const Expr predictor = centre.lineage.sole_column();
    if (centre.expr && predictor && predictor.size() == alignment.rows()) {
        replicate.predictor_name = centre.lineage.column_name;
        replicate.predictor = values_at(predictor, rows);
        replicate.first_centre_column = columns_;
        add_columns(fmt::format("centre.{}", number), true,
                    model_.graph->broadcast(centre.expr, rows.size()));
    }
    model_.replicates.push_back(std::move(replicate));
}

}  // namespace modelc
