// A joint distribution as a likelihood, a prior and a prediction.

#include <fmt/core.h>

#include "compiler/lower/joint_distributions.hpp"
#include "compiler/lower/model_builder.hpp"
#include "compiler/lower/outcome_error.hpp"
#include "compiler/lower/parameters.hpp"
#include "core/graph/operators.hpp"

namespace modelc {
namespace {

/// Of the one outcome that a statement draws. `size` is what it declares, or 0.
std::vector<Expr> draw_joint(const Workspace& workspace, const Statement& statement,
                             const BoundDistribution& distribution, std::size_t size,
                             const ComponentSource& source) {
    for (const Value& argument : distribution.arguments) {
        need_scalar(workspace, argument, "for one vector, each element of an argument");
    }
    if (size != 0 && size != distribution.dimension) {
        workspace.fail(
            distribution.span,
            lengths_differ(statement.name.word(), size, brief(distribution.span),
                           distribution.dimension),
            fmt::format("declare it as {}[{}]", statement.name.word(), distribution.dimension));
    }
    std::vector<Expr> components = build_joint(distribution)->draw(source);
    if (components.empty()) {
        workspace.fail(distribution.span, "drawing counts needs their total",
                       "write multinomial(p, n)");
    }
    return components;
}

/// Component j of a multi_normal by itself.
BoundDistribution normal_margin(const BoundDistribution& joint, std::size_t j) {
    Value sd = joint.arguments[joint.dimension * (j + 1) + j];
    sd.expr = sqrt(sd.expr);
    return {.type = BoundDistribution::Type::family,
            .span = joint.span,
            .family = find_family("normal"),
            .arguments = {joint.arguments[j], sd}};
}

}  // namespace

void ModelBuilder::add_joint_observation(const Statement& statement) {
    const std::vector<Value> components = lowering_.lower_components(statement.value);
    const BoundDistribution distribution = lower_distribution_for_target(statement.distribution);
    const Value density =
        joint_log_density(workspace_, distribution, components, statement.value.span);
    const bool has_margins = distribution.joint->make == multi_normal && density.size() > 1;
    for (std::size_t j = 0; options_.replicate && has_margins && j < components.size(); ++j) {
        observations_.push_back({components[j], normal_margin(distribution, j)});
    }
    if (options_.prior_only) {
        return;
    }
    const std::unique_ptr<JointDistribution> built = build_joint(distribution);
    const std::vector<Expr> x = exprs_of(components);
    if (const std::optional<Invalid> invalid = built->check_outcome(x)) {
        throw outcome_error(data_, components[invalid->argument], *invalid, density.size());
    }
    add_term(density, statement.span);
    if (const Expr pooled = built->pooled_log_density(x)) {
        model_.statements.back() = {pooled, statement.span, density.expr};
    }
}

void ModelBuilder::add_joint_parameter(const Statement& statement, std::size_t size) {
    const BoundDistribution prior = lower_distribution_for_target(statement.distribution);
    const auto name_of = [&](std::size_t k) {
        return element_name(statement.name.word(), true, k);
    };
    const std::vector<Expr> elements =
        draw_joint(workspace_, statement, prior, size, [&](std::size_t k, const Variate& variate) {
            Coordinate coordinate{name_of(k), statement.span};
            coordinate.law = variate.law;
            coordinate.integer = variate.law->is_discrete();
            const Expr value = add_coordinate(std::move(coordinate), variate.law->support());
            model_.coordinates.back().log_density = variate.log_density(value);
            workspace_.charge(prior.span);
            return value;
        });
    for (std::size_t k = 0; k < elements.size(); ++k) {
        model_.parameters.push_back(
            parameter_of(name_of(k), columns_ + k, elements[k], prior.is_discrete()));
    }
    const std::unique_ptr<JointDistribution> built = build_joint(prior);
    if (const Expr valid = built->is_valid(); !valid.is_constant(1)) {
        add_term({defined_if(valid, 0.0), false, prior.span}, statement.span);
    }
    model_.log_priors.push_back(built->log_density(elements));
    show(statement.name, {model_.graph->stack(elements), true, statement.name.span});
}

void ModelBuilder::add_joint_prediction(const Statement& statement) {
    const std::size_t size = declared_size(statement);
    const BoundDistribution distribution = lowering_.lower_distribution(statement.distribution);
    const std::vector<Expr> elements = draw_joint(
        workspace_, statement, distribution, size, [&](std::size_t /*k*/, const Variate& variate) {
            model_.noise.push_back(variate.law);
            return model_.graph->noise(model_.noise.size() - 1, 1, variate.law->support(),
                                       variate.law->is_discrete());
        });
    Value value{defined_if(build_joint(distribution)->is_valid(), model_.graph->stack(elements)),
                true, statement.name.span};
    value.lineage.prediction = true;
    workspace_.charge(distribution.span);
    show(statement.name, value);
}

}  // namespace modelc
