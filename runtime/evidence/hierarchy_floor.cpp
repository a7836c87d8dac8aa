// A hierarchy's mass is at least that of one box of its hyperparameters: their laws' mass, times
// the least of the other terms and of the marginal there. Any box gives a valid bound, so the box
// is found by trial.

#include "runtime/evidence/hierarchy_floor.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/graph/evaluate.hpp"
#include "runtime/envelope/margins.hpp"
#include "runtime/groups/marginal_floor.hpp"

namespace modelc {
namespace {

MarginalFloor floor_at(const Block& block, const SimdBackend& backend, FloorAnchor anchor) {
    // It costs about one bound, and the draws that it follows must not be lost to a limit.
    const EffectSetting setting{block, backend, [] {}, [](std::size_t /*bytes*/) {}};
    const auto& rows = block.hierarchy->rows;
    if (const auto* const groups = std::get_if<GroupedRows>(&rows)) {
        return (groups->law ? stepped_floor : concave_floor)(setting, *groups, anchor);
    }
    return normal_floor(setting, std::get<NormalRows>(rows), anchor);
}

class BoxAboutPoint {
public:
    BoxAboutPoint(const Block& block, const SimdBackend& backend, std::span<const double> point)
        : block_(block), hierarchy_(*block.hierarchy) {
        for (const std::size_t j : hierarchy_.hyperparameters) {
            centre_.push_back(point[j]);
        }
        const std::vector<double> factors = evaluate(hierarchy_.factors, centre_);
        if (std::ranges::all_of(factors, [](double x) { return std::isfinite(x); })) {
            floor_ = floor_at(block, backend, {point, factors});
        }
    }

    /// The box starts small. Then each end in turn moves out or in, while that raises the bound.
    double best_log_mass() {
        constexpr int most_shrinkings = 12;
        constexpr int most_rounds = 60;
        if (!floor_) {
            return -infinity;
        }
        for (std::size_t j = 0; j < centre_.size(); ++j) {
            const double size = std::abs(centre_[j]);
            const double reach = 0.01 * (size > 0 ? size : axis(j).scale);
            reaches_.insert(reaches_.end(), 2, axis(j).coordinate.integer ? 0 : reach);
        }
        best_ = log_mass();
        for (int k = 0; k < most_shrinkings && (try_scaling(reaches_, 0.1) || best_ == -infinity);
             ++k) {
            if (best_ == -infinity) {
                scale(reaches_, 0.1);
            }
        }
        bool has_gained = best_ > -infinity;
        for (int round = 0; round < most_rounds && std::exchange(has_gained, false); ++round) {
            for (double& reach : reaches_) {
                has_gained |= try_scaling({&reach, 1}, 2) || try_scaling({&reach, 1}, 0.5);
            }
        }
        return best_;
    }

private:
    [[nodiscard]] const BlockAxis& axis(std::size_t j) const {
        return block_.axes[hierarchy_.hyperparameters[j]];
    }

    static void scale(std::span<double> reaches, double ratio) {
        for (double& reach : reaches) {
            reach *= ratio;
        }
    }

    bool try_scaling(std::span<double> reaches, double ratio) {
        constexpr double least_gain = 0.02;
        scale(reaches, ratio);
        const double found = log_mass();
        if (found > best_ + least_gain) {
            best_ = found;
            return true;
        }
        scale(reaches, 1 / ratio);
        return false;
    }

    [[nodiscard]] double log_mass() const {
        Box sides;
        double total = 0;
        for (std::size_t j = 0; j < centre_.size(); ++j) {
            const Range domain = axis(j).coordinate.domain;
            sides.push_back({std::max(centre_[j] - reaches_[2 * j], domain.lo),
                             std::min(centre_[j] + reaches_[2 * j + 1], domain.hi)});
            total += axis(j).log_mass(sides[j]);
        }
        const Range rest = enclose(hierarchy_.rest, sides, Arithmetic::fast)[0];
        const std::vector<Range> factors = enclose(hierarchy_.factors, sides, Arithmetic::fast);
        const auto is_known = [](Range x) { return x.total && std::isfinite(x.hi - x.lo); };
        if (!rest.total || !std::ranges::all_of(factors, is_known)) {
            return -infinity;
        }
        const double marginal = floor_(factors);
        total += log_mass_of_idle(block_) + rest.lo + marginal -
                 margins::of_log_mass_with_laws(std::abs(total) + std::abs(rest.lo) +
                                                std::abs(marginal));
        return std::isfinite(total) ? total : -infinity;
    }

    const Block& block_;
    const Hierarchy& hierarchy_;
    std::vector<double> centre_;
    MarginalFloor floor_;
    std::vector<double> reaches_;  ///< Below and above the centre, for each side.
    double best_ = -infinity;
};

/// The medians of the hyperparameters, and the means of the coefficients, which stay on any ridge.
std::vector<double> typical_point(const Block& block, std::span<const double> draws) {
    const std::size_t width = block.width();
    std::vector<double> column(draws.size() / width);
    const auto read = [&](std::size_t j) {
        for (std::size_t row = 0; row < column.size(); ++row) {
            column[row] = draws[row * width + j];
        }
    };
    std::vector<double> point(width);
    for (const std::size_t j : block.hierarchy->hyperparameters) {
        read(j);
        std::sort(column.begin(), column.end());
        point[j] = column[column.size() / 2];
    }
    for (const FixedEffect& own : block.hierarchy->coefficients) {
        read(own.axis);
        point[own.axis] =
            std::accumulate(column.begin(), column.end(), 0.0) / static_cast<double>(column.size());
    }
    return point;
}

}  // namespace

double least_log_mass_of_hierarchy(const Block& block, const SimdBackend& backend,
                                   std::span<const double> draws) {
    if (draws.empty()) {
        return -infinity;
    }
    const double found = BoxAboutPoint(block, backend, typical_point(block, draws)).best_log_mass();
    // The medians together may break a condition that every draw meets.
    return found > -infinity
               ? found
               : BoxAboutPoint(block, backend, draws.first(block.width())).best_log_mass();
}

}  // namespace modelc
