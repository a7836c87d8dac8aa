#include <fmt/core.h>

#include "compiler/lower/formula_cost.hpp"
#include "compiler/lower/joint_distributions.hpp"
#include "compiler/lower/lowering.hpp"
#include "compiler/lower/scoped.hpp"
#include "compiler/lower/vectors.hpp"
#include "compiler/sema/callee.hpp"
#include "core/graph/operators.hpp"

namespace modelc {
namespace {

/// For xi < -1 the laws of extremes have a pole at their upper end, which no envelope covers.
void note_pole(Workspace& workspace, const BoundDistribution& distribution) {
    const Family* const family = distribution.family;
    if (family != nullptr && family->roles.back().name == "xi") {
        const Value& xi = distribution.arguments.back();
        if (!xi.expr.is_constant() && xi.expr.range().lo < -1) {
            workspace.note(fmt::format(
                "{0} has a pole wherever {1} is below -1, and that stalls the sampler; unless "
                "something else rules it out, end the prior of {1} with a range such as in [-0.9, "
                "2]",
                family->name, brief(xi.span)));
        }
    }
}

}  // namespace

BoundDistribution Lowering::lower_distribution(const Expression& expression) {
    if (expression.form == Form::conditional) {
        return lower_choice(expression, 0);
    }
    if (is_joint(expression)) {
        return lower_joint(*std::get<const JointFamily*>(meaning(callee_name(expression))),
                           expression);
    }
    BoundDistribution result{.span = expression.span};
    if (expression.form == Form::truncation) {
        result.type = BoundDistribution::Type::truncation;
        result.parts.push_back(lower_distribution(expression.children[0]));
        result.arguments = lower_all(std::span(expression.children).subspan(1));
    } else if (const Meaning& callee = meaning(callee_name(expression));
               callee == Meaning(Intrinsic::mixture)) {
        result.type = BoundDistribution::Type::mixture;
        result.arguments = lower_weights(expression);
        for (const Expression& component : call_arguments(expression).subspan(1)) {
            result.parts.push_back(lower_distribution(component));
        }
    } else {
        result.arguments = lower_all(call_arguments(expression));
        if (const auto* const family = std::get_if<const Family*>(&callee)) {
            result.type = BoundDistribution::Type::family;
            result.family = *family;
        } else if (const auto* const definition = std::get_if<const Statement*>(&callee)) {
            result.type = BoundDistribution::Type::user;
            result.definition = *definition;
        }
    }
    for (const BoundDistribution& part : result.parts) {
        need_no_joint(workspace_, part, result.is_truncation() ? "truncated" : "mixed");
    }
    charge_formula(workspace_, result, FormulaKind::density, 0);
    check_constants(workspace_, result);
    if (result.type == BoundDistribution::Type::family && result.family->takes_vector) {
        result.arguments.back() = stacked(workspace_, result.arguments.back());
    }
    return result;
}

/// From the condition at `first` on. A branch that no row takes is not lowered: the other one
/// stands in for it.
BoundDistribution Lowering::lower_choice(const Expression& conditional, std::size_t first) {
    const std::vector<Expression>& written = conditional.children;
    if (first + 1 == written.size()) {
        return lower_distribution(written.back());
    }
    BoundDistribution result{.type = BoundDistribution::Type::choice,
                             .span = conditional.span,
                             .arguments = {lower(written[first])}};
    need_no_matrix(workspace_, result.arguments[0]);
    const Expr condition = result.arguments[0].expr;
    for (const bool holds : {true, false}) {
        const Scoped<Expr> rows(workspace_.taken_rows, workspace_.taken_rows);
        if (take_only(holds ? condition : negation(condition))) {
            result.parts.push_back(holds ? lower_distribution(written[first + 1])
                                         : lower_choice(conditional, first + 2));
            need_no_joint(workspace_, result.parts.back(), "chosen by if");
        }
    }
    if (result.parts.empty()) {
        workspace_.fail(written[first].span,
                        fmt::format("the condition {} is undefined", brief(written[first].span)));
    }
    if (result.parts.size() == 1) {
        result.parts.push_back(result.parts[0]);
    }
    charge_formula(workspace_, result, FormulaKind::density, 0);
    check_constants(workspace_, result);
    return result;
}

/// In a list written in place, each weight may itself be a vector, with a value for each row.
std::vector<Value> Lowering::lower_weights(const Expression& call) {
    const Expression& written = call_arguments(call).front();
    const std::size_t components = call_arguments(call).size() - 1;
    const auto check_count = [&](std::size_t count) {
        if (count != components) {
            workspace_.fail(
                written.span,
                fmt::format("mixture needs one weight for each of its {} distributions, "
                            "but is given {}",
                            components, count),
                "write mixture([w, 1 - w], normal(0, 1), normal(3, 1))");
        }
    };
    if (written.form == Form::list) {
        check_count(written.children.size());
        return lower_all(written.children);
    }
    Value all = lower(written);
    need_no_matrix(workspace_, all);
    check_count(all.size());
    all.lineage = all.lineage.pooled();
    std::vector<Value> weights;
    weights.reserve(components);
    for (std::size_t k = 0; k < components; ++k) {
        weights.push_back(row_of(workspace_, all, k));
    }
    return weights;
}

Value Lowering::lower_probability(Intrinsic intrinsic, const Expression& call) {
    const BoundDistribution distribution = lower_distribution(call_arguments(call)[0]);
    const Expression& outcome = call_arguments(call)[1];
    if (intrinsic == Intrinsic::log_pdf) {
        Value density = distribution.type == BoundDistribution::Type::joint
                            ? joint_log_density(workspace_, distribution, lower_components(outcome),
                                                outcome.span)
                            : log_density(distribution, lower(outcome));
        density.span = call.span;
        // From here on, the outcome is again that of an enclosing user distribution, if any.
        density.lineage.pooled_outcome = density.lineage.pooled_outcome && density.lineage.outcome;
        return density;
    }
    need_no_joint(workspace_, distribution, "given to log_cdf or log_ccdf");
    const Value x = lower(outcome);
    Alignment alignment(workspace_);
    alignment.include(x);
    align(alignment, distribution);
    charge_formula(workspace_, distribution, FormulaKind::tail, alignment.rows());
    const DistributionPtr built = build(distribution);
    return alignment.result(
        intrinsic == Intrinsic::log_cdf ? built->log_cdf(x.expr) : built->log_ccdf(x.expr),
        call.span);
}

Value Lowering::log_density(const BoundDistribution& distribution, const Value& x) {
    if (distribution.type == BoundDistribution::Type::user) {
        return user_log_density(distribution, x);
    }
    if (distribution.type == BoundDistribution::Type::joint) {
        return joint_log_density(workspace_, distribution, components_of(workspace_, x), x.span);
    }
    Alignment alignment(workspace_);
    alignment.include(x);
    align(alignment, distribution);
    if (!distribution.has_user_part()) {
        note_pole(workspace_, distribution);
        charge_formula(workspace_, distribution, FormulaKind::density, alignment.rows());
        return alignment.result(build(distribution)->log_density(x.expr), distribution.span);
    }
    std::vector<Expr> parts;
    for (const BoundDistribution& part : distribution.parts) {
        const Value density = log_density(part, x);
        if (density.lineage.pooled_outcome && !x.lineage.pooled_outcome && x.size() > 1) {
            workspace_.fail(part.span,
                            fmt::format("{} combines the rows of its outcome, so it cannot "
                                        "be mixed or truncated row by row",
                                        brief(part.span)));
        }
        alignment.include(density);
        parts.push_back(density.expr);
    }
    if (distribution.type == BoundDistribution::Type::mixture) {
        return alignment.result(mix_log_densities(distribution, parts, x.expr), distribution.span);
    }
    if (distribution.type == BoundDistribution::Type::choice) {
        return alignment.result(select(distribution.arguments[0].expr, parts[0], parts[1]),
                                distribution.span);
    }
    const Expr inside = both(less_equal(distribution.arguments[0].expr, x.expr),
                             less_equal(x.expr, distribution.arguments[1].expr));
    return alignment.result(supported_if(inside, parts[0]), distribution.span);
}

/// A body that sums or indexes its outcome gives one joint density. Any other gives a density for
/// each row, even if it never looks at the outcome.
Value Lowering::user_log_density(const BoundDistribution& distribution, const Value& x) {
    std::vector<Value> arguments{x};
    arguments.insert(arguments.end(), distribution.arguments.begin(), distribution.arguments.end());
    Lineage outer;
    for (Value& argument : arguments) {
        outer.include(argument.lineage);
        argument.lineage.outcome = &argument == arguments.data();
        argument.lineage.pooled_outcome = false;
    }
    Value density = expand(*distribution.definition, arguments, distribution.span);
    density.lineage.outcome = false;
    Alignment alignment(workspace_);
    if (!density.lineage.pooled_outcome) {
        alignment.include(x);
    }
    alignment.include(density);
    alignment.include_lineage(outer);
    return alignment.result(density.expr, distribution.span);
}

}  // namespace modelc
