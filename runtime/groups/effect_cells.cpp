#include "runtime/groups/effect_cells.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>

namespace modelc {
namespace {

/// It climbs in doubling steps, and then narrows by thirds. A likelihood that rises to a limit has
/// its peak where it is level to within rounding.
LevelPeak climb_to_peak(const std::function<double(double)>& f) {
    const double direction = f(1e-3) > f(0) ? 1 : -1;
    double behind = -direction;
    double ahead = direction;
    for (double here = 0; f(ahead) > f(here) + 1e-12 && std::abs(ahead) < 1e100;) {
        behind = std::exchange(here, ahead);
        ahead *= 2;
    }
    for (int k = 0; k < 80; ++k) {
        const double near = std::lerp(behind, ahead, 1.0 / 3);
        const double far = std::lerp(behind, ahead, 2.0 / 3);
        (f(near) < f(far) ? behind : ahead) = f(near) < f(far) ? near : far;
    }
    LevelPeak peak{behind, f(behind), 1e-12 * (1 + std::abs(behind))};
    while (peak.width < 1e100 &&
           std::min(f(behind - peak.width), f(behind + peak.width)) > peak.height - 0.35) {
        peak.width *= 1.4;
    }
    // Beside a plateau, it is the foot of the slope that has a width.
    const double edge =
        f(behind - peak.width) < f(behind + peak.width) ? behind - peak.width : behind + peak.width;
    const double nudge = 1e-3 * peak.width;
    peak.width = std::min(peak.width, 2 * nudge / std::abs(f(edge + nudge) - f(edge - nudge)));
    return peak;
}

}  // namespace

CellTree::CellTree(const BlockAxis& axis, const Poll& poll) : masses(2 * finest_cells) {
    // Cells also close in on 0, so that the bound falls however large s is.
    constexpr int decades_in_step = 5;
    for (int decade = decades_in_step; decade <= 300; decade += decades_in_step) {
        edges.insert(edges.end(), {std::pow(10.0, -decade), -std::pow(10.0, -decade)});
    }
    edges.insert(edges.end(), {-largest, largest});
    constexpr double farthest_asinh = 10;
    const auto spaced = static_cast<double>(finest_cells + 1 - edges.size());
    for (double place = 1 - spaced; edges.size() <= finest_cells; place += 2) {
        edges.push_back(axis.centre + axis.scale * std::sinh(farthest_asinh * place / spaced));
    }
    for (double& edge : edges) {
        edge = std::clamp(edge, axis.coordinate.domain.lo, axis.coordinate.domain.hi);
    }
    std::sort(edges.begin(), edges.end());
    for (std::size_t k = 0; k < finest_cells; ++k) {
        poll();
        masses[finest_cells + k] =
            edges[k] < edges[k + 1] ? std::exp(axis.log_mass({edges[k], edges[k + 1]})) : 0;
    }
    for (std::size_t node = finest_cells - 1; node > 0; --node) {
        masses[node] = masses[2 * node] + masses[2 * node + 1];
    }
}

// The search is in the units of the sharpest row, from where its argument is 0.
LevelPeak find_peak(GroupLines& lines, const GroupedRows& groups, std::size_t group) {
    const GroupLine line{groups.outer, group, {}};
    double unit = infinity;
    double origin = 0;
    for (std::size_t k = line.first(); k < line.end(); ++k) {
        const ConcaveRows::Row& row = groups.outer.rows[k];
        const bool is_square =
            row.kernel < groups.kernels.size() && groups.kernels[row.kernel]->op == Op::square;
        const double own = 1 / std::abs(row.loading) / (is_square ? std::sqrt(-row.weight) : 1);
        if (own < unit) {
            unit = own;
            origin = -row.offset / row.loading;
        }
    }
    const LevelPeak found = climb_to_peak([&](double t) {
        const double u = origin + unit * t;
        double value = 0;
        lines.evaluate(line, {&u, 1}, {&value, 1});
        return value;
    });
    return {origin + unit * found.place, found.height, unit * found.width};
}

}  // namespace modelc
