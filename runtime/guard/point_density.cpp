#include "runtime/guard/point_density.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "compiler/rewrite/problem.hpp"
#include "core/graph/operators.hpp"

namespace modelc {
namespace {

Expr with_laws(const Block& block) {
    Expr total = block.rest;
    for (const BlockAxis& axis : block.axes) {
        total = total + axis.coordinate.log_density;
    }
    return total;
}

}  // namespace

PointValues::PointValues(std::vector<Expr> roots, std::size_t dimension, const SimdBackend& backend)
    : roots_(std::move(roots)), tape_(roots_, dimension, backend, PointTape::Use::few_points) {}

Points PointValues::at(const Points& points) const {
    PointEvaluator evaluator(tape_);
    Points values(points.size());
    for (std::size_t first = 0; first < points.size(); first += tape_.lanes()) {
        const std::size_t count = std::min(tape_.lanes(), points.size() - first);
        for (std::size_t j = 0; j < points[first].size(); ++j) {
            for (std::size_t lane = 0; lane < tape_.lanes(); ++lane) {
                evaluator.input(j)[lane] = points[first + std::min(lane, count - 1)][j];
            }
        }
        evaluator.run();
        for (std::size_t lane = 0; lane < count; ++lane) {
            for (std::size_t root = 0; root < roots_.size(); ++root) {
                for (std::size_t row = 0; row < roots_[root].size(); ++row) {
                    values[first + lane].push_back(evaluator.result(root, row)[lane]);
                }
            }
        }
    }
    return values;
}

std::vector<double> PointValues::totals_at(const Points& points) const {
    std::vector<double> totals;
    for (const std::vector<double>& values : at(points)) {
        totals.push_back(std::accumulate(values.begin(), values.end(), 0.0));
    }
    return totals;
}

BlockDensity::BlockDensity(const Block& of, const SimdBackend& backend)
    : block(with_scale_as_axis(of)), values({with_laws(block)}, block.axes.size(), backend) {}

Box box_at(std::span<const double> point) {
    Box box;
    for (const double x : point) {
        box.push_back({x, x});
    }
    return box;
}

}  // namespace modelc
