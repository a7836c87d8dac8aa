#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <tuple>

#include "compiler/lower/model_builder.hpp"
#include "compiler/lower/vectors.hpp"
#include "core/graph/traverse.hpp"
#include "dsl/limits.hpp"

namespace modelc {
namespace {

/// A function of one parameter, as that of parameter 0 in a graph of its own.
Normaliser normaliser_of(Expr log_density, Range support, const Span& span) {
    Normaliser normaliser{
        std::make_shared<Graph>(), {}, coordinate_domain(support, false), 0, span};
    normaliser.log_density =
        transform(*normaliser.graph, {&log_density, 1}, [&](Expr x, std::span<const Expr>) {
            return x.kind() == Kind::parameter
                       ? normaliser.graph->parameter(0, normaliser.side, false)
                       : Expr{};
        })[0];
    return normaliser;
}

}  // namespace

void ModelBuilder::add_normalisers(const BoundDistribution& distribution, std::size_t rows) {
    if (!distribution.is_truncation() || !distribution.has_user_part()) {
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
            workspace_.charge_rebuild(distribution.span, nodes.size());
            model_.normalisers.push_back(
                normaliser_of(one, {lo.value(row), hi.value(row)}, distribution.span));
            workspace_.charge(distribution.span, model_.normalisers.back().graph->stored_values());
        }
        model_.normalisers[place->second].count += distinct == 1 ? static_cast<double>(rows) : 1;
    }
}

}  // namespace modelc
