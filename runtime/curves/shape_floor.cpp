// Once a run of rises has a sign, its steps are linear limits A m >= b on the means m, as in
// isotonic and convex regression (Robertson, Wright and Dykstra, Order Restricted Statistical
// Inference, 1988). For outcomes y, weights W and any multipliers u >= 0, Cauchy and Schwarz give
//     (m - y)' W (m - y) >= (u . (b - A y))^2 / (u' A W^-1 A' u),   if u . (b - A y) > 0.
// Only that step is rigorous. An interior point method finds u, in linear time since A is banded.

#include "runtime/curves/shape_floor.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

namespace modelc {
namespace {

/// first * rise i + second * rise i + 1 >= least.
struct StepLimit {
    std::size_t i;
    double first;
    double second;
    double least = 0;

    double slack = 0;
    double multiplier = 0;
    double slack_step = 0;
    double multiplier_step = 0;

    [[nodiscard]] std::array<double, 3> on_rows() const { return {-first, first - second, second}; }
    [[nodiscard]] double at(std::span<const double> m) const {
        return first * (m[i + 1] - m[i]) + second * (m[i + 2] - m[i + 1]);
    }
};

/// Neighbouring rows. Vectors by row have one entry to spare, for the limits on the last rise.
class ShapedFit {
public:
    explicit ShapedFit(std::span<const PooledRow> rows) : rows_(rows), outcomes_(rows.size() + 1) {
        Range spanned{infinity, -infinity};
        for (std::size_t i = 0; i < rows.size(); ++i) {
            outcomes_[i] = rows[i].outcome;
            spanned = {std::min(spanned.lo, outcomes_[i]), std::max(spanned.hi, outcomes_[i])};
            mean_weight_ += rows[i].weight / static_cast<double>(rows.size());
        }
        spread_ = spanned.hi - spanned.lo;
    }

    /// The steps start at index `from`. If `sign` is not 0, all rises are taken to have it.
    double floor(const Steps& steps, std::size_t from, double sign) {
        limits_.clear();
        bool is_implied = false;
        for (std::size_t i = 0; i + 1 < rows_.size(); ++i) {
            const Range rise = steps.rises[from + i];
            const double own_sign = sign != 0 ? sign : rise.lo >= 0 ? 1 : rise.hi <= 0 ? -1 : 0;
            add_ends(i, own_sign, rise, is_implied);
            is_implied =
                own_sign != 0 && i + 2 < rows_.size() && is_known_growth(steps.growths[from + i]);
            if (is_implied) {
                add_growth(i, own_sign, steps.growths[from + i]);
            }
        }
        return solve();
    }

    /// For `sign` times the steps. With k the growth of the trend, no line changes the next rise
    /// less k times this one. The rounding of k is within what `proved_floor` allows each entry.
    double floor_beside_trend(const Steps& steps, std::size_t from, double sign) {
        constexpr double steepest = 1e6;
        limits_.clear();
        for (std::size_t i = 0; i + 2 < rows_.size(); ++i) {
            const Range rise = steps.rises[from + i];
            const Range growth = steps.growths[from + i];
            const double k =
                (rows_[i + 2].trend - rows_[i + 1].trend) / (rows_[i + 1].trend - rows_[i].trend);
            const double gain = growth.lo > k * (1 + 8 * epsilon)   ? 1
                                : growth.hi < k * (1 - 8 * epsilon) ? -1
                                                                    : 0;
            const double bend = sign * gain * (rise.lo >= 0 ? 1 : rise.hi <= 0 ? -1 : 0);
            if (bend != 0 && is_known_growth(growth) && k > 1 / steepest && k < steepest) {
                limits_.push_back({i, -bend * std::min(k, 1.0), bend / std::max(k, 1.0)});
            }
        }
        return solve();
    }

private:
    void add_ends(std::size_t i, double sign, Range rise, bool is_sign_implied) {
        constexpr double far_spreads = 4;
        constexpr double slight_spreads = 1e-6;
        for (const double side : {1.0, -1.0}) {
            const double least =
                std::clamp(side * (side > 0 ? rise.lo : rise.hi), side == sign ? 0 : -infinity,
                           1e3 * far_spreads * spread_);
            const bool is_idle =
                side == sign && is_sign_implied && least < slight_spreads * spread_;
            if (least > -far_spreads * spread_ && !is_idle) {
                limits_.push_back({i, side, 0, least});
            }
        }
    }

    /// The margin leaves the method an interior, and covers the rounding of a reciprocal.
    void add_growth(std::size_t i, double sign, Range growth) {
        constexpr double margin = 1e-5;
        constexpr double steepest = 1e6;
        const double lo = std::min(growth.lo, steepest) * (1 - margin);
        const double hi = std::max(growth.hi, 1 / steepest) * (1 + margin);
        limits_.push_back({i, -sign * std::min(lo, 1.0), sign / std::max(lo, 1.0)});
        if (hi < steepest) {
            limits_.push_back({i, sign * std::min(hi, 1.0), -sign / std::max(hi, 1.0)});
        }
    }

    double solve() {
        constexpr int most_iterations = 40;
        constexpr double close_share = 0.03;
        const bool is_met = std::all_of(limits_.begin(), limits_.end(), [&](const StepLimit& own) {
            return own.at(outcomes_) >= own.least;
        });
        if (is_met || !(spread_ > 0)) {
            return 0;
        }
        means_ = outcomes_;
        for (StepLimit& limit : limits_) {
            limit.slack = std::max(limit.at(means_) - limit.least, 0.0) + 0.1 * spread_;
            limit.multiplier = 0.03 * mean_weight_ * spread_ * spread_ / limit.slack;
        }
        double best = 0;
        double unmet = 1;  // The share of the first infeasibility that is left.
        for (int iteration = 0; iteration < most_iterations; ++iteration) {
            double gap = 0;
            for (const StepLimit& limit : limits_) {
                gap += limit.slack * limit.multiplier;
            }
            if (gap < 10 * cost()) {
                best = std::max(best, proved_floor());
            }
            if (!(gap > close_share * best) && unmet < 1e-3) {
                break;
            }
            find_step((iteration % 2 == 0 ? 0.05 : 0.15) * gap /
                      static_cast<double>(limits_.size()));
            unmet *= 1 - take_step();
        }
        return std::max(best, proved_floor());
    }

    [[nodiscard]] double cost() const {
        double total = 0;
        for (std::size_t i = 0; i < rows_.size(); ++i) {
            total +=
                0.5 * rows_[i].weight * (means_[i] - outcomes_[i]) * (means_[i] - outcomes_[i]);
        }
        return total;
    }

    void find_step(double barrier) {
        const std::size_t size = outcomes_.size();
        band_.assign(size + 2, {1, 0, 0});
        step_.assign(size + 2, 0);
        for (std::size_t i = 0; i < rows_.size(); ++i) {
            band_[i][0] = rows_[i].weight;
            step_[i] = rows_[i].weight * (outcomes_[i] - means_[i]);
        }
        for (StepLimit& limit : limits_) {
            const double inverse = 1 / limit.slack;
            const double stiffness = limit.multiplier * inverse;
            limit.slack_step = limit.at(means_) - limit.least - limit.slack;
            const double pull = barrier * inverse - stiffness * limit.slack_step;
            const std::array<double, 3> a = limit.on_rows();
            for (std::size_t j = 0; j < 3; ++j) {
                step_[limit.i + j] += pull * a[j];
                for (std::size_t k = j; k < 3; ++k) {
                    band_[limit.i + j][k - j] += stiffness * a[j] * a[k];
                }
            }
        }
        solve_band(size);
        for (StepLimit& limit : limits_) {
            limit.slack_step += limit.at(step_);
            limit.multiplier_step =
                (barrier - limit.multiplier * limit.slack_step) / limit.slack - limit.multiplier;
        }
    }

    /// By Gaussian elimination, in place.
    void solve_band(std::size_t size) {
        for (std::size_t i = 0; i < size; ++i) {
            const auto [pivot, next, last] = band_[i];
            const double inverse = 1 / pivot;
            band_[i + 1][0] -= next * next * inverse;
            band_[i + 1][1] -= next * last * inverse;
            band_[i + 2][0] -= last * last * inverse;
            band_[i] = {1, next * inverse, last * inverse};
            step_[i + 1] -= band_[i][1] * step_[i];
            step_[i + 2] -= band_[i][2] * step_[i];
            step_[i] *= inverse;
        }
        for (std::size_t i = size; i-- > 0;) {
            step_[i] -= band_[i][1] * step_[i + 1] + band_[i][2] * step_[i + 2];
        }
    }

    /// Returns the share of the step that was taken.
    double take_step() {
        constexpr double to_boundary = 0.99;
        double steepest = to_boundary;
        for (const StepLimit& limit : limits_) {
            steepest = std::max({steepest, -limit.slack_step / limit.slack,
                                 -limit.multiplier_step / limit.multiplier});
        }
        const double length = to_boundary / steepest;
        for (StepLimit& limit : limits_) {
            limit.slack += length * limit.slack_step;
            limit.multiplier += length * limit.multiplier_step;
        }
        for (std::size_t i = 0; i < means_.size(); ++i) {
            means_[i] += length * step_[i];
        }
        return length;
    }

    [[nodiscard]] double proved_floor() {
        const double rounding = static_cast<double>(limits_.size() + rows_.size() + 16) * epsilon;
        pulls_.assign(outcomes_.size(), {0, 0});
        double shortfall = 0;
        double size = 0;
        for (const StepLimit& limit : limits_) {
            const double u = std::max(limit.multiplier, 0.0);
            const std::size_t i = limit.i;
            shortfall += u * (limit.least - limit.at(outcomes_));
            size += u * (std::abs(limit.least) + std::abs(outcomes_[i + 1] - outcomes_[i]) +
                         std::abs(limit.second * (outcomes_[i + 2] - outcomes_[i + 1])));
            for (std::size_t j = 0; j < 3; ++j) {
                pulls_[i + j][0] += u * limit.on_rows()[j];
                pulls_[i + j][1] += u;
            }
        }
        shortfall -= rounding * size;
        double squares = smallest;
        for (std::size_t i = 0; i < rows_.size(); ++i) {
            // At most 12 limits meet in a row, and no entry is above 2.
            const double pull = std::abs(pulls_[i][0]) + 32 * epsilon * pulls_[i][1];
            shortfall -= 2 * pull * rows_[i].doubt;
            squares += pull * (pull / rows_[i].weight);
        }
        const double floor = 0.5 * shortfall * (shortfall / squares) * (1 - 2 * rounding);
        return shortfall > 0 && floor < infinity ? floor : 0;
    }

    std::span<const PooledRow> rows_;
    std::vector<double> outcomes_;
    double spread_ = 0;
    double mean_weight_ = 0;
    std::vector<StepLimit> limits_;
    std::vector<double> means_;
    std::vector<double> step_;
    std::vector<std::array<double, 3>> band_;   ///< Each row from its diagonal on.
    std::vector<std::array<double, 2>> pulls_;  ///< A' u, and the multipliers that went into it.
};

}  // namespace

// The rows fall into pieces, of which each has rises with known signs, or one run of rises that
// share an unknown sign.
double shape_floor(std::span<const PooledRow> rows, const Steps& steps) {
    const auto is_linked = [&](std::size_t i) {
        return !rows[i].ends_chain && !rows[i + 1].ends_chain && is_known_growth(steps.growths[i]);
    };
    const auto starts_run = [&](std::size_t i) {
        return is_linked(i) && steps.rises[i].lo < 0 && steps.rises[i].hi > 0;
    };
    double total = 0;
    for (std::size_t first = 0, last = 0; first < rows.size(); first = ++last) {
        const bool is_run = starts_run(first);
        while (is_run ? is_linked(last) : !rows[last].ends_chain && !starts_run(last)) {
            ++last;
        }
        last += is_run ? 1 : 0;
        ShapedFit fit(rows.subspan(first, last - first + 1));
        const double floor = fit.floor(steps, first, is_run ? 1 : 0);
        total += is_run && floor > 0 ? std::min(floor, fit.floor(steps, first, -1)) : floor;
    }
    return total * (1 - static_cast<double>(rows.size()) * epsilon);
}

double shape_floor_beside_trend(std::span<const PooledRow> rows, const Steps& steps) {
    std::array<double, 2> totals{};
    for (std::size_t first = 0, last = 0; last < rows.size(); ++last) {
        if (rows[last].ends_chain) {
            ShapedFit fit(rows.subspan(first, last - first + 1));
            totals[0] += fit.floor_beside_trend(steps, first, 1);
            totals[1] += fit.floor_beside_trend(steps, first, -1);
            first = last + 1;
        }
    }
    return std::min(totals[0], totals[1]) * (1 - static_cast<double>(rows.size()) * epsilon);
}

}  // namespace modelc
