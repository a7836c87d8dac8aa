#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "compiler/lower/formula_cost.hpp"
#include "compiler/lower/model_builder.hpp"
#include "compiler/lower/parameters.hpp"
#include "compiler/lower/validity.hpp"
#include "compiler/lower/vectors.hpp"
#include "core/graph/operators.hpp"
#include "dsl/limits.hpp"
#include "stdlib/distributions/builtin.hpp"

namespace modelc {
namespace {

bool is_flat(const BoundDistribution& prior) {
    return (prior.is_truncation() ? prior.parts[0] : prior).type == BoundDistribution::Type::flat;
}

/// Those that are not count as parameters after all, when the model is rewritten.
bool may_be_integrated_out(const BoundDistribution& prior) {
    return prior.type == BoundDistribution::Type::family &&
           (prior.family->name == "normal" || prior.family->name == "lognormal");
}

void check_count(const Workspace& workspace, const Statement& statement, std::size_t count,
                 std::size_t limit, std::string_view what) {
    if (count > limit) {
        workspace.fail(statement.name.span,
                       fmt::format("with {}, the model has {} {}, past the limit of {}",
                                   statement.name.word(), count, what, limit));
    }
}

/// Undoes coordinate_domain, and the underflow in the range of a function of coordinates.
double support_end(double end) {
    if (std::abs(end) <= smallest) {
        return 0;
    }
    return std::abs(end) >= largest ? std::copysign(infinity, end) : end;
}

/// The density of a parameter's elements, row by row. It is that of their coordinates only if they
/// are those coordinates. A draw lies in the support, even where it rounds to an end.
Expr log_prior_of(const BoundDistribution& prior, std::span<const Expr> elements,
                  std::span<const Coordinate> coordinates) {
    Graph& graph = elements[0].graph();
    if (std::equal(elements.begin(), elements.end(), coordinates.begin(), coordinates.end(),
                   [](Expr element, const Coordinate& own) { return element == own.value; })) {
        std::vector<Expr> rows(coordinates.size());
        std::transform(coordinates.begin(), coordinates.end(), rows.begin(),
                       [](const Coordinate& own) { return own.log_density; });
        return graph.stack(rows);
    }
    const DistributionPtr distribution = build(prior);
    return as_builtin(*distribution)->log_density_inside(graph.stack(elements));
}

}  // namespace

Parameter parameter_of(std::string name, std::size_t column, Expr value, bool integer) {
    const Range range = value.range().empty() ? Range{} : value.range();
    return {std::move(name), column, support_end(range.lo), support_end(range.hi), integer};
}

Range coordinate_domain(Range support, bool integer) {
    if (integer) {
        support = {std::ceil(support.lo), std::floor(support.hi)};
    } else if (support.lo == 0 && support.hi > smallest) {
        support.lo = smallest;
    }
    return {std::clamp(support.lo, -largest, largest), std::clamp(support.hi, -largest, largest)};
}

void ModelBuilder::add_parameter(const Statement& statement) {
    const std::size_t size = std::max<std::size_t>(declared_size(statement), 1);
    const bool is_vector = statement.size.present();
    const std::size_t counted = model_.parameters.size() - workspace_.effects + size;
    if (lowering_.is_joint(statement.distribution)) {
        check_count(workspace_, statement, counted, limits::parameters, "parameters");
        return add_joint_parameter(statement, size);
    }
    const BoundDistribution prior = lower_distribution_for_target(statement.distribution);
    if (is_vector && may_be_integrated_out(prior)) {
        check_count(workspace_, statement, workspace_.effects += size, limits::effects, "effects");
    } else {
        check_count(workspace_, statement, counted, limits::parameters, "parameters");
    }
    Alignment alignment(workspace_);
    align(alignment, prior);
    check_length(statement, size, alignment.rows());

    const bool lawless = is_flat(prior) || prior.has_user_part();
    const std::size_t first_coordinate = model_.coordinates.size();
    std::vector<Expr> elements;
    for (std::size_t k = 0; k < size; ++k) {
        const Coordinate coordinate{element_name(statement.name.word(), is_vector, k),
                                    statement.span};
        elements.push_back(lawless ? lawless_element(prior, k, coordinate)
                                   : draw_element(prior, k, coordinate));
        model_.parameters.push_back(
            parameter_of(coordinate.name, columns_ + k, elements.back(), prior.is_discrete()));
        workspace_.charge(statement.span);
    }
    const Value value{model_.graph->stack(elements), is_vector, statement.name.span};
    if (lawless) {
        add_lawless_prior(prior, value, statement);
    } else {
        if (const Expr valid = valid_arguments(prior, value.expr); !valid.is_constant(1)) {
            add_term({defined_if(valid, 0.0), is_vector, prior.span}, statement.span);
        }
        model_.log_priors.push_back(
            log_prior_of(prior, elements, std::span(model_.coordinates).subspan(first_coordinate)));
    }
    show(statement.name, value);
}

Expr ModelBuilder::draw_element(const BoundDistribution& prior, std::size_t element,
                                const Coordinate& coordinate) {
    const BoundDistribution own = rows_of(workspace_, prior, {&element, 1});
    charge_formula(workspace_, own, FormulaKind::density, 1);
    return build(own)->draw([&](const Variate& variate) {
        Coordinate drawn = coordinate;
        drawn.law = variate.law;
        drawn.integer = variate.law->is_discrete();
        const Expr value = add_coordinate(std::move(drawn), variate.law->support());
        model_.coordinates.back().log_density = variate.log_density(value);
        workspace_.charge(prior.span);
        return value;
    });
}

Expr ModelBuilder::lawless_element(const BoundDistribution& prior, std::size_t element,
                                   Coordinate coordinate) {
    Range support{-infinity, infinity};
    if (prior.is_truncation()) {
        const auto end = [&](std::size_t k) {
            const Value& ends = prior.arguments[k];
            return row_of(workspace_, ends, ends.size() == 1 ? 0 : element).expr;
        };
        support = {end(0).range().lo, end(1).range().hi};
        if (!(support.lo < support.hi)) {
            workspace_.fail(prior.span,
                            fmt::format("the range of {} is always empty", coordinate.name));
        }
    }
    coordinate.integer = prior.is_discrete();
    coordinate.improper = is_flat(prior);
    coordinate.log_density = model_.graph->constant(0);
    return add_coordinate(std::move(coordinate), support);
}

Expr ModelBuilder::add_coordinate(Coordinate coordinate, Range support) {
    coordinate.domain = coordinate_domain(support, coordinate.integer);
    coordinate.value =
        model_.graph->parameter(model_.coordinates.size(), coordinate.domain, coordinate.integer);
    return model_.coordinates.emplace_back(std::move(coordinate)).value;
}

void ModelBuilder::add_lawless_prior(const BoundDistribution& prior, const Value& value,
                                     const Statement& statement) {
    if (!is_flat(prior)) {
        const Value density = lowering_.log_density(prior, value);
        check_length(statement, value.size(), density.size());
        add_term(density, statement.span);
        return add_normalisers(prior, value.size());
    }
    // Constant ends are in the domain already.
    for (std::size_t k = 0; k < prior.arguments.size(); ++k) {
        if (const Expr end = prior.arguments[k].expr; !end.is_constant()) {
            const Expr inside = k == 0 ? less_equal(end, value.expr) : less_equal(value.expr, end);
            add_term({supported_if(inside, 0.0), value.is_vector, prior.span}, statement.span);
        }
    }
}

}  // namespace modelc
