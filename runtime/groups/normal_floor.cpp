// Let q be the law of the unknowns e given the data and the factors f0 of the anchor. By Jensen's
// inequality, as in the EM algorithm,
//     log M(f) >= log M(f0) + E log p(y, e | f) - E log p(y, e | f0), with e from q.
// The right side needs only the expected squares of each class of residuals and each set of
// effects.
//
// A coefficient whose prior is not its cap is pinned, and then spread evenly over a side about its
// pin. Jensen's inequality serves again: the slope averages to 0, and the curvature is exact.

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/graph/evaluate.hpp"
#include "runtime/groups/marginal_floor.hpp"
#include "runtime/groups/normal_system.hpp"

namespace modelc {
namespace {

class NormalFloor {
public:
    NormalFloor(const NormalModel& model, NormalSetting anchor, const NormalSolution& solution,
                const Block& block)
        : rows_(model.rows),
          anchor_(std::move(anchor)),
          offset_slopes_(solution.pin_slopes),
          doubt_(solution.rounding + 1e-9L) {
        level_ = solution.log_scale - (1 + doubt_) * solution.squares / 2 - 4 * doubt_;
        for (std::size_t k = 0; k < anchor_.noises.size(); ++k) {
            const NormalStatistics::Noise& noise = model.statistics.noises[k];
            const Wide variance = anchor_.noises[k];
            level_ -= (1 + doubt_) * noise.least_squares / variance / 2;
            const Wide fitted = (noise.least_squares + solution.excesses[k]) / variance;
            Residuals& own = residuals_.emplace_back(
                Residuals{noise.rows, fitted + noise.rows - solution.spare_rows[k], {}});
            for (const NormalModel::Pin& pin : model.pins) {
                const std::size_t place = model.statistics.places[pin.column];
                own.precisions.push_back(noise.gram[model.statistics.pattern.diagonal(place)] /
                                         variance);
            }
        }
        for (std::size_t k = 0; k < rows_.sets.size(); ++k) {
            const Symmetric& a = solution.moments[k];
            const Symmetric& b = solution.covariances[k];
            moments_.push_back({a.first + b.first, a.both + b.both, a.second + b.second});
        }
        for (std::size_t k = rows_.offsets.size(); k < model.pins.size(); ++k) {
            const FixedEffect& coefficient = model.coefficients[model.pins[k].column];
            spread_pin(k, coefficient, block.axes[coefficient.axis]);
        }
    }

    double operator()(std::span<const Range> factors) const {
        Wide total = level_;
        std::vector<Wide> moves;
        for (std::size_t k = 0; k < rows_.offsets.size(); ++k) {
            const Range own = factors[rows_.offsets[k]];
            moves.push_back(std::max(own.hi - anchor_.pins[k], anchor_.pins[k] - own.lo));
            total -= (1 + doubt_) * std::abs(offset_slopes_[k]) * moves.back();
        }
        for (std::size_t k = 0; k < residuals_.size(); ++k) {
            total += least_change_of_rows(k, moves, factors[rows_.noises[k]]);
        }
        for (std::size_t k = 0; k < rows_.sets.size(); ++k) {
            total += least_change_of_set(k, factors);
        }
        return static_cast<double>(total - 4 * epsilon * std::abs(total));
    }

private:
    /// Of one class, in units of its variance at the anchor.
    struct Residuals {
        Wide count;
        Wide squares;
        std::vector<Wide> precisions;  ///< Of the pins.
        Wide added = 0;                ///< To the squares, by the spread of the coefficients.
    };

    /// Takes the best of some sides, each half as wide as the last.
    void spread_pin(std::size_t pin, const FixedEffect& coefficient, const BlockAxis& axis) {
        constexpr int most_halvings = 60;
        const auto x = static_cast<double>(anchor_.pins[pin]);
        Wide precision = 0;
        for (const Residuals& own : residuals_) {
            precision += own.precisions[pin];
        }
        double half = std::min({static_cast<double>(std::sqrt(3 / precision)),
                                4 * axis.scale + std::abs(x - axis.centre),
                                0.99 * (x - axis.coordinate.domain.lo),
                                0.99 * (axis.coordinate.domain.hi - x)});
        const auto log_mass = [&](double reach) {
            return std::log(2 * reach) + least_log_prior(coefficient, {x - reach, x + reach});
        };
        const auto gain = [&](double reach) {
            return log_mass(reach) - precision * reach * reach / 6;
        };
        for (int k = 0; k < most_halvings && gain(half / 2) >= gain(half); ++k) {
            half /= 2;
        }
        level_ += log_mass(half);
        for (Residuals& own : residuals_) {
            own.added += own.precisions[pin] * half * half / 3;
        }
    }

    /// The least change in the log density of so many normal variates, whose squares go from
    /// `before` to `after`, as their sd goes from 1 to a ratio. It is concave in the ratio's log.
    [[nodiscard]] Wide least_change(Wide count, Wide before, Wide after, Range sds, Wide sd) const {
        const auto at = [&](double end) {
            const Wide ratio = end / sd;
            const Wide now = after / ratio / ratio;
            return (before - now) / 2 - count * std::log(ratio) - doubt_ * (before + now);
        };
        return std::min(at(sizes_of(sds).lo), at(sizes_of(sds).hi));
    }

    /// The offsets' slopes were charged at the anchor's variance. Cauchy's inequality bounds what
    /// another variance adds to that.
    [[nodiscard]] Wide least_change_of_rows(std::size_t k, std::span<const Wide> moves,
                                            Range sds) const {
        const Residuals& own = residuals_[k];
        Wide moved = 0;
        for (std::size_t pin = 0; pin < moves.size(); ++pin) {
            moved += moves[pin] * std::sqrt(own.precisions[pin]);
        }
        const Wide variance = anchor_.noises[k];
        const auto reweighting = [&](Wide sd) { return std::abs(variance / sd / sd - 1); };
        return least_change(own.count, own.squares, own.squares + own.added + moved * moved, sds,
                            std::sqrt(variance)) -
               std::max(reweighting(sizes_of(sds).lo), reweighting(sizes_of(sds).hi)) * moved *
                   std::sqrt(own.squares);
    }

    /// The second of a pair is a regression on the first, and its squares are convex in the slope.
    [[nodiscard]] Wide least_change_of_set(std::size_t k, std::span<const Range> factors) const {
        const EffectSet& set = rows_.sets[k];
        const Loadings& l = anchor_.sets[k];
        const Symmetric& s = moments_[k];
        const std::size_t members = set.effects.size() / set.width();
        const Wide first = s.first / l.l0 / l.l0;
        const Wide change =
            least_change(members, first, first, factors[set.factors[0]], std::abs(l.l0));
        if (set.width() == 1) {
            return change;
        }
        const auto squares = [&](Wide slope, Wide error) {
            return ((1 + error) * (s.second + slope * slope * s.first) - 2 * slope * s.both) /
                   l.l2 / l.l2;
        };
        const Range slopes = enclose(Op::divide, factors[set.factors[1]], factors[set.factors[0]]);
        return change +
               least_change(members, squares(l.l1 / l.l0, -doubt_),
                            std::max(squares(slopes.lo, doubt_), squares(slopes.hi, doubt_)),
                            factors[set.factors[2]], std::abs(l.l2));
    }

    const NormalRows& rows_;
    NormalSetting anchor_;
    std::vector<Wide> offset_slopes_;
    Wide doubt_;
    Wide level_ = 0;
    std::vector<Residuals> residuals_;
    std::vector<Symmetric> moments_;  ///< Of each set, in the mean.
};

}  // namespace

MarginalFloor normal_floor(const EffectSetting& setting, const NormalRows& rows,
                           FloorAnchor anchor) {
    NormalModel model{rows, setting.block.hierarchy->coefficients, {rows, setting}, {}, {}};
    const auto size_of = [&](std::size_t factor) {
        return Wide{std::max(std::abs(anchor.factors[factor]), smallest)};
    };
    NormalSetting own;
    for (const std::size_t factor : rows.noises) {
        own.noises.push_back(size_of(factor) * size_of(factor));
    }
    for (const EffectSet& set : rows.sets) {
        const std::vector<std::size_t>& l = set.factors;
        own.sets.push_back(
            set.width() == 1 ? Loadings{size_of(l[0]), 0, 1}
                             : Loadings{anchor.factors[l[0]], anchor.factors[l[1]], size_of(l[2])});
    }
    const std::size_t count = model.coefficients.size();
    for (std::size_t k = 0; k < rows.offsets.size(); ++k) {
        model.pins.push_back({count + k, rows.offsets[k]});
        own.pins.push_back(anchor.factors[rows.offsets[k]]);
    }
    for (std::size_t j = 0; j < count; ++j) {
        if (model.coefficients[j].log_density) {
            model.pins.push_back({j, 0});
            own.pins.push_back(anchor.point[model.coefficients[j].axis]);
        } else {
            model.free_coefficients.push_back(j);
        }
    }
    NormalSystem system(model);
    const NormalSolution* const solution = system.solve(own, true);
    return solution == nullptr ? MarginalFloor{}
                               : NormalFloor(model, own, *solution, setting.block);
}

}  // namespace modelc
