#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <tuple>

#include "compiler/formula_cost.hpp"
#include "compiler/model_builder.hpp"
#include "compiler/validity.hpp"
#include "compiler/vectors.hpp"
#include "dsl/limits.hpp"
#include "graph/operators.hpp"
#include "graph/traverse.hpp"

namespace modelc {
namespace {

bool is_truncated(const BoundDistribution& distribution) {
    return distribution.type == BoundDistribution::Type::truncation;
}

bool is_flat(const BoundDistribution& prior) {
    return (is_truncated(prior) ? prior.parts[0] : prior).type == BoundDistribution::Type::flat;
}

Side domain_of(Side support, bool integer) {
    if (integer) {
        support = {std::ceil(support.lo), std::floor(support.hi)};
    } else if (support.lo == 0 && support.hi > smallest) {
        support.lo = smallest;
    }
    return {std::clamp(support.lo, -largest, largest), std::clamp(support.hi, -largest, largest)};
}

/// Undoes domain_of, and the underflow in the range of a function of coordinates.
double support_end(double end) {
    if (std::abs(end) <= smallest) {
        return 0;
    }
    return std::abs(end) >= largest ? std::copysign(infinity, end) : end;
}

Parameter parameter_of(std::string name, std::size_t column, Expr value, bool integer) {
    const Range range = value.range().empty() ? Range{} : value.range();
    return {std::move(name), column, support_end(range.lo), support_end(range.hi), integer};
}

/// A function of one parameter, as that of parameter 0 in a graph of its own.
Normaliser normaliser_of(Expr log_density, Side support, const Span& span) {
    Normaliser normaliser{std::make_shared<Graph>(), {}, domain_of(support, false), 0, span};
    normaliser.log_density =
        transform(*normaliser.graph, {&log_density, 1}, [&](Expr x, std::span<const Expr>) {
            return x.kind() == Kind::parameter
                       ? normaliser.graph->parameter(0, normaliser.side, false)
                       : Expr{};
        })[0];
    return normaliser;
}

}  // namespace

void ModelBuilder::add_parameter(const Statement& statement) {
    const std::size_t size = std::max<std::size_t>(declared_size(statement), 1);
    const bool is_vector = statement.size.present();
    if (model_.parameters.size() + size > limits::parameters) {
        workspace_.fail(statement.name.span,
                        fmt::format("with {}, the model has {} parameters, past the limit of {}",
                                    statement.name.word(), model_.parameters.size() + size,
                                    limits::parameters));
    }
    const BoundDistribution prior = lower_distribution_for_target(statement.distribution);
    Alignment alignment(workspace_);
    align(alignment, prior);
    check_length(statement, size, alignment.rows());

    const bool lawless = is_flat(prior) || prior.has_user_part();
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
    } else if (const Expr valid = valid_arguments(prior, value.expr); !valid.is_constant(1)) {
        add_term({defined_if(valid, 0.0), is_vector, prior.span}, statement.span);
    }
    show(statement.name, value);
}

Expr ModelBuilder::draw_element(const BoundDistribution& prior, std::size_t element,
                                const Coordinate& coordinate) {
    const BoundDistribution own = rows_of(workspace_, prior, {&element, 1});
    charge_formula(workspace_, own, Formula::density, 1);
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
    Side support{-infinity, infinity};
    if (is_truncated(prior)) {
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

Expr ModelBuilder::add_coordinate(Coordinate coordinate, Side support) {
    coordinate.domain = domain_of(support, coordinate.integer);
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

void ModelBuilder::add_normalisers(const BoundDistribution& distribution, std::size_t rows) {
    if (!is_truncated(distribution) || !distribution.has_user_part()) {
        return;
    }
    // No coordinate has this index: each is a node.
    const Expr variable = model_.graph->parameter(limits::graph_nodes, {-largest, largest}, false);
    const Value density =
        lowering_.log_density(distribution.parts[0], {variable, false, distribution.span});
    const Expr lo = distribution.arguments[0].expr;
    const Expr hi = distribution.arguments[1].expr;
    const std::vector<Expr> nodes = reachable(density.expr);
    const bool depends = std::any_of(nodes.begin(), nodes.end(), [&](Expr x) {
        return x.kind() == Kind::parameter && x != variable;
    });
    if (depends || !lo.is_constant() || !hi.is_constant() || distribution.is_discrete()) {
        workspace_.fail(
            distribution.span,
            fmt::format("{} is given only by its density, so it can be truncated only if it is "
                        "continuous and its arguments and ends are constants",
                        brief(distribution.parts[0].span)),
            "write the range and its constant into the distribution itself");
    }
    const std::size_t distinct = std::max({density.size(), lo.size(), hi.size()}) > 1 ? rows : 1;
    std::map<std::tuple<NodeId, double, double>, std::size_t> places;
    for (std::size_t row = 0; row < distinct; ++row) {
        const Expr one = row_of(workspace_, density, density.size() == 1 ? 0 : row).expr;
        const auto [place, added] =
            places.try_emplace({one.id(), lo.value(row), hi.value(row)}, model_.normalisers.size());
        if (added && model_.normalisers.size() == limits::normalisers) {
            workspace_.fail(distribution.span,
                            fmt::format("truncated user distributions are past the limit of {} "
                                        "distinct normalising constants",
                                        limits::normalisers));
        }
        if (added) {
            workspace_.charge_walk(distribution.span, 8 * nodes.size());
            model_.normalisers.push_back(
                normaliser_of(one, {lo.value(row), hi.value(row)}, distribution.span));
            workspace_.charge(distribution.span, model_.normalisers.back().graph->stored_values());
        }
        model_.normalisers[place->second].count += distinct == 1 ? static_cast<double>(rows) : 1;
    }
}

}  // namespace modelc
