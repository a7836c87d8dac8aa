#include "runtime/peel/shape_axes.hpp"

#include <algorithm>
#include <cmath>

#include "core/graph/operators.hpp"
#include "runtime/peel/predictors.hpp"

namespace modelc {
namespace {

std::vector<bool> shapes_of(const LinkedDensity& density) {
    std::vector<bool> is_shape = density.chosen;
    is_shape.flip();
    return is_shape;
}

bool is_whole_line(const LinkedAxis& axis) {
    return axis.link == LinkedAxis::Scale::identity && axis.domain.lo == -largest &&
           axis.domain.hi == largest;
}

}  // namespace

bool centre_shapes(LinkedDensity& density) {
    const std::vector<bool> is_shape = shapes_of(density);
    for (const Expr node : reachable(atoms_of(density.terms))) {
        const Predictor predictor = predictor_of(node, is_shape);
        const auto intercept = std::ranges::find_if(predictor.columns, [&](const auto& entry) {
            return entry.second.size() == 1 && !entry.second.is_constant(0) &&
                   is_whole_line(density.axes[entry.first]);
        });
        if (intercept == predictor.columns.end()) {
            continue;
        }
        LinkedAxis& axis = density.axes[intercept->first];
        for (const auto& [j, column] : predictor.columns) {
            const double mean =
                sum(column / intercept->second).value() / static_cast<double>(column.size());
            if (column.size() > 1 && std::abs(mean) < 1e100) {
                axis.shear.push_back({j, mean});
                axis.centre += mean * density.axes[j].centre;
            }
        }
        if (!axis.shear.empty()) {
            return true;
        }
    }
    return false;
}

void draw_in_edges(LinkedDensity& density) {
    constexpr double reach = 1e100;
    const std::vector<bool> is_shape = shapes_of(density);
    for (const Term& term : density.terms) {
        for (const auto& [j, column] : predictor_of(term.atom, is_shape).columns) {
            LinkedAxis& axis = density.axes[j];
            const Range weights = abs(term.weight * column).range();
            const double edge =
                reach * std::max({1 / weights.hi, axis.spread, std::abs(axis.centre)});
            if (!term.is_gate && is_whole_line(axis) && edge < largest) {
                axis.domain = {-edge, edge};
                axis.is_drawn_in = true;
            }
        }
    }
}

}  // namespace modelc
