#include "runtime/api/written/forecast.hpp"

#include <algorithm>

#include "core/graph/traverse.hpp"
#include "runtime/api/written/point_function.hpp"

namespace modelc {
namespace {

/// The scalars that the rows of x share, in another graph. A freed column under them has been
/// summed or picked from, so it gets its data back.
class SharedScalars {
public:
    SharedScalars(Graph& graph, Expr x, std::span<const double> column) {
        for (const Expr node : reachable(x)) {
            if (node.size() == 1) {
                scalars_.push_back(node);
            }
        }
        images_ = transform(graph, scalars_, [&](Expr node, std::span<const Expr>) {
            return node.kind() == Kind::noise && node.node().index == freed_source
                       ? graph.constant({column.begin(), column.end()})
                       : Expr{};
        });
    }

    [[nodiscard]] Expr image_of(Expr scalar) const {
        return images_[place_among(scalars_, scalar)];
    }

private:
    std::vector<Expr> scalars_;
    std::vector<Expr> images_;
};

Expr node_at_sites(Graph& graph, Expr x, std::span<const Expr> arguments,
                   const ForecastSites& sites) {
    if (x.kind() == Kind::noise) {
        return x.node().index == freed_source
                   ? graph.constant({sites.predictor.begin(), sites.predictor.end()})
                   : graph.noise(x.node().index, sites.rows.size(), {x.range().lo, x.range().hi},
                                 x.node().integer);
    }
    if (x.kind() != Kind::constant && x.kind() != Kind::stack) {
        return rebuild(graph, x, arguments);
    }
    std::vector<double> values(sites.rows.size());
    std::transform(sites.rows.begin(), sites.rows.end(), values.begin(),
                   [&](std::size_t row) { return x.value(row); });
    return x.is_constant()
               ? graph.constant(std::move(values))
               : graph.stack(arguments, std::vector<std::size_t>(values.begin(), values.end()));
}

Expr at_sites(Graph& graph, Expr x, const ForecastSites& sites) {
    const SharedScalars scalars(graph, x, sites.column);
    const std::vector<Expr> vectors = vectors_under(x);
    std::vector<Expr> images;
    const auto image_of = [&](Expr node) {
        return node.size() == 1 ? scalars.image_of(node) : images[place_among(vectors, node)];
    };
    for (const Expr node : vectors) {
        std::vector<Expr> arguments;
        arguments.reserve(node.arity());
        for (std::size_t k = 0; k < node.arity(); ++k) {
            arguments.push_back(image_of(node.argument(k)));
        }
        images.push_back(node_at_sites(graph, node, arguments, sites));
    }
    return graph.broadcast(image_of(x), sites.rows.size());
}

}  // namespace

Forecast forecast_at(const WrittenModel& model, std::size_t observation, const ForecastSites& sites,
                     std::span<const double> points, std::uint64_t seed) {
    const PointsInRange inside(points, model.parameters);
    const auto values_of = [&](Expr x) -> std::vector<double> {
        if (!x || sites.rows.empty()) {
            return {};
        }
        Graph graph;
        const PointFunction formula({at_sites(graph, x, sites)}, model.parameters.size());
        return inside.masked(formula.at(inside.points(), {model.noise, seed, observation}),
                             undefined);
    };
    const WrittenObservation& formulas = model.formulas[observation];
    return {values_of(formulas.centre), values_of(formulas.outcome)};
}

}  // namespace modelc
