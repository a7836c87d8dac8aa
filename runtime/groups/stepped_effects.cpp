// One effect z of any law for each group, whose likelihood L is a log-concave function of its level
// u = m + s z. The line of z is cut into cells. Over a cell and ranges of m and s, u has a range,
// and L is at most its value at the point of that range nearest to its mode. That is a step
// function above L, and its mean under the law bounds the group's marginal.
//
// A proposal draws each z from the law times those steps, and all are kept with probability
// prod(L / step). So no integral is approximated. The steps lose about 1 / (2 J) nats in each of J
// groups, which takes about 4 J cells.

#include <algorithm>
#include <cmath>
#include <utility>

#include "runtime/groups/effect_cells.hpp"
#include "runtime/groups/marginal_floor.hpp"

namespace modelc {
namespace {

constexpr std::size_t first_cells = 8;

struct SteppedBound final : MarginalBound {
    std::vector<Range> factors;
};

class SteppedSampler final : public EffectSampler {
public:
    SteppedSampler(const GroupedRows& groups, const CellTree& tree,
                   const std::vector<LevelPeak>& peaks, const SimdBackend& backend, Poll poll)
        : groups_(groups),
          tree_(tree),
          peaks_(peaks),
          poll_(std::move(poll)),
          lines_(groups, backend),
          exp_(function(Op::exp), false, backend) {}

    std::unique_ptr<MarginalBound> bound(std::span<const Range> factors,
                                         const MarginalBound* /*parent*/) override {
        auto found = std::make_unique<SteppedBound>();
        found->factors.assign(factors.begin(), factors.end());
        found->bytes = sizeof(SteppedBound) + factors.size_bytes();
        found->log_level = 0;
        const double cost = 40 + GroupLines::cost(groups_) / static_cast<double>(peaks_.size());
        for (std::size_t group = 0; group < peaks_.size(); ++group) {
            found->log_level +=
                std::log(build_steps(group, factors)) + peaks_[group].height + margin_for_group;
            found->work += cost * static_cast<double>(cells_.size());
        }
        found->log_level = std::isnan(found->log_level) ? infinity : found->log_level;
        return found;
    }

    [[nodiscard]] double slack(const MarginalBound& /*found*/,
                               std::span<const Range> factors) const override {
        const Range scale = sizes_of(factors[groups_.scale]);
        double total = 0;
        for (std::size_t group = 0; group < peaks_.size(); ++group) {
            const LevelPeak& peak = peaks_[group];
            const Range mean = level_of(group, factors);
            const double distance =
                std::max({mean.lo - peak.place, peak.place - mean.hi, 0.0}) + peak.width;
            const double typical = std::min(0.8, distance / scale.lo);
            const double moved = mean.hi - mean.lo + typical * (scale.hi - scale.lo);
            total += std::log1p(std::min(0.4 * moved / peak.width, 1e3));
        }
        return total;
    }

    Verdict propose(const MarginalBound& found, std::span<const double> factors, double log_uniform,
                    Random& random, std::span<double> point) override {
        using enum Verdict::Outcome;
        double log_rows = 0;
        double log_share = 0;
        levels_.clear();
        for (std::size_t group = 0; group < peaks_.size(); ++group) {
            double place = random.uniform() *
                           build_steps(group, static_cast<const SteppedBound&>(found).factors);
            const Cell& cell = *std::find_if(
                cells_.begin(), cells_.end() - 1,
                [&](const Cell& own) { return (place -= tree_.masses[own.node] * own.top) < 0; });
            const Range side{tree_.edges[cell.first], tree_.edges[cell.first + cell.width]};
            const double z =
                std::clamp(groups_.law->draw(side_for_law(side), random), side.lo, side.hi);
            double& u = levels_.emplace_back(factors[groups_.scale] * z);
            for (const auto& [factor, multiple] : groups_.levels[group]) {
                u += multiple * factors[factor];
            }
            double value = 0;
            lines_.evaluate({groups_.outer, group, {}}, {&u, 1}, {&value, 1});
            const double own_share =
                value - peaks_[group].height - margin_for_group - std::log(cell.top);
            if (own_share > 0) {
                return {above_bound};
            }
            if (!((log_share += own_share) > log_uniform)) {
                return {std::isnan(value) && std::isfinite(u) ? lost
                        : 2 * group < peaks_.size()           ? screened
                                                              : dropped};
            }
            log_rows += value;
            point[groups_.effects[group].axis] = z;
        }
        for (std::size_t group = 0; group < peaks_.size(); ++group) {
            log_rows += lines_.draw_baseline(group, levels_[group], random, point);
        }
        return {std::isnan(log_rows) ? lost : kept, log_rows};
    }

    /// The cells under a group's steps for these ranges, each as its side and its mass.
    std::vector<std::pair<Range, double>> cells_of(std::size_t group,
                                                   std::span<const Range> factors) {
        build_steps(group, factors);
        std::vector<std::pair<Range, double>> found;
        found.reserve(cells_.size());
        for (const Cell& cell : cells_) {
            found.push_back({{tree_.edges[cell.first], tree_.edges[cell.first + cell.width]},
                             tree_.masses[cell.node]});
        }
        return found;
    }

    /// At most a group's log marginal. On a cell, L is least at an end of the range of u.
    double least_on_cells(std::size_t group, std::span<const std::pair<Range, double>> cells,
                          std::span<const Range> factors) {
        const Range mean = level_of(group, factors);
        const Range scale = factors[groups_.scale];
        nearest_.clear();
        for (const auto& [z, mass] : cells) {
            const auto [lo, hi] =
                std::minmax({scale.lo * z.lo, scale.lo * z.hi, scale.hi * z.lo, scale.hi * z.hi});
            nearest_.insert(nearest_.end(), {mean.lo + lo, mean.hi + hi});
        }
        values_.resize(nearest_.size());
        lines_.evaluate({groups_.outer, group, {}}, nearest_, values_);
        double total = 0;
        for (std::size_t k = 0; k < cells.size(); ++k) {
            const double a = values_[2 * k];
            const double b = values_[2 * k + 1];
            const double farthest = std::max(-nearest_[2 * k], nearest_[2 * k + 1]);
            total += std::isfinite(a + b) && farthest <= lines_.reach(group)
                         ? cells[k].second * std::exp(std::min(a, b) - peaks_[group].height)
                         : 0;
        }
        return std::log(total) + peaks_[group].height - margin_for_group;
    }

private:
    /// The most that L / its peak can be at an edge, and whether u may be below or above the mode.
    struct Edge {
        double height = 0;
        bool may_be_below = false;
        bool may_be_above = false;
    };

    struct Cell {
        Cell(std::size_t own_node, std::size_t first_edge, std::size_t edges, Edge lower,
             Edge upper)
            : node(own_node),
              first(first_edge),
              width(edges),
              left(lower),
              right(upper),
              top((lower.may_be_below || upper.may_be_below) &&
                          (lower.may_be_above || upper.may_be_above)
                      ? 1
                      : std::max(lower.height, upper.height)) {}

        std::size_t node;
        std::size_t first;
        std::size_t width;
        Edge left;
        Edge right;
        double top;
    };

    [[nodiscard]] Range level_of(std::size_t group, std::span<const Range> factors) const {
        Range total{0, 0};
        for (const auto& [factor, multiple] : groups_.levels[group]) {
            const double a = multiple * factors[factor].lo;
            const double b = multiple * factors[factor].hi;
            total = {total.lo + std::min(a, b), total.hi + std::max(a, b)};
        }
        return total;
    }

    /// For each of the wanted edges.
    void find_edges(std::size_t group, Range mean, Range scale) {
        constexpr double far_level = 1e150;
        constexpr double least_height = 1e-280;
        const LevelPeak& peak = peaks_[group];
        edges_.clear();
        nearest_.clear();
        for (const std::size_t edge : wanted_) {
            const double z = tree_.edges[edge];
            const double lo = mean.lo + std::min(scale.lo * z, scale.hi * z);
            const double hi = mean.hi + std::max(scale.lo * z, scale.hi * z);
            const Edge& own = edges_.emplace_back(Edge{0, !(lo > peak.place), !(hi < peak.place)});
            nearest_.push_back(!own.may_be_below   ? std::min(lo, far_level)
                               : !own.may_be_above ? std::max(hi, -far_level)
                                                   : peak.place);
        }
        values_.resize(nearest_.size());
        lines_.evaluate({groups_.outer, group, {}}, nearest_, values_);
        std::fill(nearest_.begin(), nearest_.end(), least_height);
        exp_.add(1, -peak.height, 1, values_, nearest_);
        for (std::size_t k = 0; k < edges_.size(); ++k) {
            edges_[k].height = std::fmin(nearest_[k], 1);
        }
    }

    /// Halves the cells with the most excess until none has much. Returns the mean of the steps.
    double build_steps(std::size_t group, std::span<const Range> factors) {
        poll_();
        const Range mean = level_of(group, factors);
        const Range scale = factors[groups_.scale];
        const auto groups = static_cast<double>(std::max<std::size_t>(peaks_.size(), 10));
        constexpr std::size_t first_width = finest_cells / first_cells;
        wanted_.clear();
        for (std::size_t k = 0; k <= first_cells; ++k) {
            wanted_.push_back(k * first_width);
        }
        find_edges(group, mean, scale);
        cells_.clear();
        double total = 0;
        const auto mass = [&](const Cell& cell) { return tree_.masses[cell.node] * cell.top; };
        for (std::size_t k = 0; k < first_cells; ++k) {
            total += mass(cells_.emplace_back(first_cells + k, k * first_width, first_width,
                                              edges_[k], edges_[k + 1]));
        }
        for (;;) {
            const double most_excess = total / (groups * groups);
            wanted_.clear();
            loose_.clear();
            for (std::size_t k = 0; k < cells_.size(); ++k) {
                const Cell& cell = cells_[k];
                if (cell.width > 1 &&
                    tree_.masses[cell.node] *
                            (cell.top - std::min(cell.left.height, cell.right.height)) >
                        most_excess) {
                    loose_.push_back(k);
                    wanted_.push_back(cell.first + cell.width / 2);
                }
            }
            if (loose_.empty()) {
                return total;
            }
            find_edges(group, mean, scale);
            for (std::size_t k = 0; k < loose_.size(); ++k) {
                const Cell whole = cells_[loose_[k]];
                cells_[loose_[k]] = {2 * whole.node, whole.first, whole.width / 2, whole.left,
                                     edges_[k]};
                cells_.emplace_back(2 * whole.node + 1, wanted_[k], whole.width / 2, edges_[k],
                                    whole.right);
            }
            total = 0;
            for (const Cell& cell : cells_) {
                total += mass(cell);
            }
        }
    }

    const GroupedRows& groups_;
    const CellTree& tree_;
    const std::vector<LevelPeak>& peaks_;
    Poll poll_;
    GroupLines lines_;
    VectorFunction exp_;
    std::vector<Cell> cells_;
    std::vector<std::size_t> loose_;
    std::vector<std::size_t> wanted_;
    std::vector<Edge> edges_;
    std::vector<double> nearest_;
    std::vector<double> values_;
    std::vector<double> levels_;
};

class SteppedEffects final : public EffectModel {
public:
    SteppedEffects(const EffectSetting& setting, const GroupedRows& groups)
        : groups_(groups),
          backend_(setting.backend),
          tree_(setting.block.axes[groups.effects[0].axis], setting.poll) {
        GroupLines lines(groups, backend_);
        for (std::size_t group = 0; group < groups.effects.size(); ++group) {
            setting.poll();
            peaks_.push_back(find_peak(lines, groups, group));
        }
        const auto count = static_cast<double>(peaks_.size());
        marginal_cost = 4 * std::max(count, 10.0) * (GroupLines::cost(groups) + 40 * count);
        best_acceptance = 0.5;
    }

    [[nodiscard]] std::unique_ptr<EffectSampler> sampler(const Poll& poll) const override {
        return stepper(poll);
    }

    [[nodiscard]] std::unique_ptr<SteppedSampler> stepper(const Poll& poll) const {
        return std::make_unique<SteppedSampler>(groups_, tree_, peaks_, backend_, poll);
    }

private:
    const GroupedRows& groups_;
    const SimdBackend& backend_;
    CellTree tree_;
    std::vector<LevelPeak> peaks_;
};

}  // namespace

std::unique_ptr<EffectModel> stepped_effects(const EffectSetting& setting,
                                             const GroupedRows& rows) {
    return std::make_unique<SteppedEffects>(setting, rows);
}

MarginalFloor stepped_floor(const EffectSetting& setting, const GroupedRows& rows,
                            FloorAnchor anchor) {
    const auto model = std::make_shared<const SteppedEffects>(setting, rows);
    const std::shared_ptr<SteppedSampler> sampler = model->stepper(setting.poll);
    std::vector<Range> point;
    point.reserve(anchor.factors.size());
    for (const double x : anchor.factors) {
        point.push_back({x, x});
    }
    std::vector<std::vector<std::pair<Range, double>>> cells;
    cells.reserve(rows.effects.size());
    for (std::size_t group = 0; group < rows.effects.size(); ++group) {
        cells.push_back(sampler->cells_of(group, point));
    }
    return [model, sampler, cells](std::span<const Range> factors) {
        double total = 0;
        for (std::size_t group = 0; group < cells.size(); ++group) {
            total += sampler->least_on_cells(group, cells[group], factors);
        }
        return total;
    };
}

}  // namespace modelc
