// The distributions of a whole vector. Their arguments and outcomes are taken apart into elements,
// each of which may have a value for every row.

#include "compiler/lower/joint_distributions.hpp"

#include <fmt/core.h>

#include "compiler/lower/lowering.hpp"
#include "compiler/lower/vectors.hpp"
#include "compiler/sema/callee.hpp"

namespace modelc {
namespace {

/// In the steps of limits::steps, for each element of the arguments.
constexpr std::size_t cost_of_element = 300;

void check_dimension(const Workspace& workspace, const BoundDistribution& distribution,
                     const Span& span, std::size_t count, std::string_view parts) {
    if (count != distribution.dimension) {
        workspace.fail(span,
                       fmt::format("{} has {} {}, but this {} has {} dimensions", brief(span),
                                   count, parts, distribution.joint->name, distribution.dimension),
                       fmt::format("write {}; several columns of data are listed as [x, y]",
                                   distribution.joint->signature));
    }
}

/// By rows.
std::vector<Value> cells_of(Workspace& workspace, const BoundDistribution& distribution,
                            const Value& matrix) {
    if (!matrix.columns) {
        workspace.fail(matrix.span, fmt::format("{} is not a matrix", brief(matrix.span)),
                       "write it by rows, as in [[s1^2, r * s1 * s2], [r * s1 * s2, s2^2]]");
    }
    check_dimension(workspace, distribution, matrix.span, matrix.size(), "rows");
    const std::vector<Value> columns = components_of(workspace, matrix);
    check_dimension(workspace, distribution, matrix.span, columns.size(), "columns");
    std::vector<Value> cells;
    for (std::size_t row = 0; row < matrix.size(); ++row) {
        for (const Value& column : columns) {
            cells.push_back(row_of(workspace, column, row));
        }
    }
    return cells;
}

}  // namespace

std::unique_ptr<JointDistribution> build_joint(const BoundDistribution& distribution) {
    return distribution.joint->make(exprs_of(distribution.arguments), distribution.dimension);
}

std::vector<Value> components_of(Workspace& workspace, const Value& value) {
    need_no_labels(workspace, value);
    const Lineage lineage = value.lineage.pooled();
    std::vector<Value> components;
    if (value.columns) {
        for (const Expr column : *value.columns) {
            components.push_back({column, true, value.span, lineage});
        }
        return components;
    }
    workspace.charge(value.span, cost_of_element * value.size());
    for (std::size_t row = 0; row < value.size(); ++row) {
        components.push_back({row_of(workspace, value, row).expr, false, value.span, lineage});
    }
    return components;
}

Value joint_log_density(Workspace& workspace, const BoundDistribution& distribution,
                        std::span<const Value> components, const Span& outcome) {
    check_dimension(workspace, distribution, outcome, components.size(), "components");
    Alignment alignment(workspace);
    for (const Value& component : components) {
        alignment.include(component);
    }
    align(alignment, distribution);
    workspace.charge(distribution.span,
                     distribution.arguments.size() * (cost_of_element + 8 * alignment.rows()));
    return alignment.result(build_joint(distribution)->log_density(exprs_of(components)),
                            distribution.span);
}

void need_no_joint(const Workspace& workspace, const BoundDistribution& distribution,
                   std::string_view use) {
    if (distribution.type == BoundDistribution::Type::joint) {
        workspace.fail(
            distribution.span,
            fmt::format("{} is the distribution of a whole vector, so it cannot be {}",
                        distribution.joint->name, use),
            fmt::format("its log density is log_pdf({}(...), [x, y]), for use in a factor",
                        distribution.joint->name));
    }
}

bool Lowering::is_joint(const Expression& distribution) const {
    return distribution.form == Form::call &&
           std::holds_alternative<const JointFamily*>(meaning(callee_name(distribution)));
}

std::vector<Value> Lowering::lower_components(const Expression& expression) {
    if (expression.form != Form::list || expression.children.empty()) {
        return components_of(workspace_, lower(expression));
    }
    std::vector<Value> components = lower_all(expression.children);
    for (const Value& component : components) {
        need_no_matrix(workspace_, component);
    }
    return components;
}

BoundDistribution Lowering::lower_joint(const JointFamily& family, const Expression& call) {
    BoundDistribution result{
        .type = BoundDistribution::Type::joint, .span = call.span, .joint = &family};
    const auto lower_vector = [&](const Expression& written) {
        std::vector<Value> elements = lower_components(written);
        result.dimension = result.arguments.empty() ? elements.size() : result.dimension;
        if (result.dimension < family.least_dimension || result.dimension > family.most_dimension) {
            workspace_.fail(written.span,
                            fmt::format("{} takes {} to {} dimensions, but {} has {}", family.name,
                                        family.least_dimension, family.most_dimension,
                                        brief(written.span), result.dimension));
        }
        check_dimension(workspace_, result, written.span, elements.size(), "elements");
        return elements;
    };
    const auto lower_matrix = [&](const Expression& written) {
        if (written.form != Form::list) {
            return cells_of(workspace_, result, lower(written));
        }
        check_dimension(workspace_, result, written.span, written.children.size(), "rows");
        std::vector<Value> cells;
        for (const Expression& row : written.children) {
            const std::vector<Value> own = lower_vector(row);
            cells.insert(cells.end(), own.begin(), own.end());
        }
        return cells;
    };
    const auto check = [&](const std::optional<Invalid>& invalid, std::span<const Value> values) {
        if (invalid) {
            workspace_.fail(values[invalid->argument].span, invalid->message,
                            fmt::format("write {}", family.signature));
        }
    };
    for (std::size_t k = 0; k < call_arguments(call).size(); ++k) {
        const Expression& written = call_arguments(call)[k];
        const JointRole& own = family.roles[k];
        const std::vector<Value> elements = own.rank == Rank::number   ? std::vector{lower(written)}
                                            : own.rank == Rank::vector ? lower_vector(written)
                                                                       : lower_matrix(written);
        check(check_each(family.name, own.role.meaning, own.role.constraint, exprs_of(elements)),
              elements);
        result.arguments.insert(result.arguments.end(), elements.begin(), elements.end());
    }
    Alignment alignment(workspace_);
    align(alignment, result);
    workspace_.charge(call.span,
                      result.arguments.size() * (cost_of_element + 8 * alignment.rows()));
    check(build_joint(result)->check_arguments(), result.arguments);
    return result;
}

}  // namespace modelc
