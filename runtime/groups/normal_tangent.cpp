// The rows have the covariance V = sum(v_c I_c) + sum(Z_g Sigma_g Z_g') + that of the coefficients,
// and the log marginal is -(log det V + r' V^-1 r) / 2. Two inequalities hold for all variances.
//
// 1. r' V^-1 r >= 2 m a'r - m^2 a'V a for any vector a and number m. With a = V^-1 r at the anchor
//    and m = 1 it is the tangent, linear in the variances and the pins. The part of r that no
//    unknown can fit is kept apart: it adds S_c / v_c, which is convex in log v_c.
// 2. log det(sum(x_k A_k)) is convex in the log x_k, for any A_k >= 0: by Cauchy-Binet the
//    determinant is a polynomial with no negative coefficient. Likewise along geodesics of a
//    matrix Sigma. So its tangent in the logs lies below it. To serve down to Sigma = 0, a part
//    v Z F Z' of the noise is first moved to each set, whose covariance becomes Sigma + v F.
//
// The bound is then convex in each variance or in its log, and is highest at a corner of a box.

#include "runtime/groups/normal_tangent.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace modelc {
namespace {

Wide squared(double x) { return Wide{x} * x; }

}  // namespace

NormalTangent::NormalTangent(const NormalModel& model, NormalSystem& system,
                             std::span<const Range> factors)
    : model_(model) {
    const double cost = model.statistics.factor_cost;
    work = 4000 * static_cast<double>(1 + factors.size());
    bytes = sizeof(NormalTangent) + model.rows.sets.size() * sizeof(SetTangent) + 256;
    // An anchor need not be in the box, so one that is too ill-conditioned is moved.
    for (const Wide most_ratio : {1e24L, 1e12L, 1e8L, 1e4L, 1.0L}) {
        const NormalSetting anchor = choose_anchor(factors, most_ratio);
        work += 2 * cost;
        const NormalSolution* const solution = system.solve(anchor, true);
        if (solution == nullptr) {
            continue;
        }
        take_slopes(anchor, *solution);
        NormalSetting ceiling;
        bool is_wide = false;
        for (std::size_t k = 0; k < noises_.size(); ++k) {
            const Range own = factors[model.rows.noises[k]];
            ceiling.noises.push_back(std::max(-own.lo, own.hi) > largest
                                         ? 1e1000L
                                         : squared(noise_sizes(factors, k).hi));
            is_wide = is_wide || ceiling.noises.back() > 4 * anchor.noises[k];
        }
        for (SetTangent& set : sets_) {
            set.choose_form(
                factors, noises_.size() == 1 ? squared(noise_sizes(factors, 0).lo) : floor_noise_);
            ceiling.sets.push_back(set.ceiling(factors));
            is_wide = is_wide || set.most_variance(factors) > 2 * squares_;
        }
        if (is_wide) {
            least_squares_ = system.least_squares(ceiling);
            work += 4 * cost;
        }
        log_level = highest(factors);
        return;
    }
}

Range NormalTangent::noise_sizes(std::span<const Range> factors, std::size_t k) const {
    return sizes_of(factors[model_.rows.noises[k]]);
}

NormalSetting NormalTangent::choose_anchor(std::span<const Range> factors, Wide most_ratio) {
    constexpr Wide share_for_floors = 0.1;
    const NormalStatistics& statistics = model_.statistics;
    NormalSetting anchor;
    Wide least = std::numeric_limits<Wide>::infinity();
    for (std::size_t k = 0; k < statistics.noises.size(); ++k) {
        const Range sizes = noise_sizes(factors, k);
        const Wide typical = statistics.noises[k].typical;
        const Wide own = anchor_between(squared(sizes.lo), squared(sizes.hi), typical);
        anchor.noises.push_back(std::max(own, typical / most_ratio));
        least = std::min(least, squared(sizes.lo));
    }
    const Wide usual = *std::min_element(anchor.noises.begin(), anchor.noises.end());
    const bool is_tied = anchor.noises.size() == 1;
    floor_noise_ = is_tied ? 0 : share_for_floors * least;
    sets_.clear();
    for (std::size_t k = 0; k < model_.rows.sets.size(); ++k) {
        sets_.emplace_back(model_.rows.sets[k], statistics.floors[k], factors,
                           is_tied ? usual : share_for_floors * usual, std::min(most_ratio, 1e13L));
        anchor.sets.push_back(sets_.back().anchor());
    }
    for (const NormalModel::Pin& pin : model_.pins) {
        const Wide lo = std::max(factors[pin.factor].lo, -largest);
        const Wide hi = std::min(factors[pin.factor].hi, largest);
        const Wide fitted = statistics.centre[statistics.places[pin.column]];
        const Wide nearest = std::clamp(fitted, lo, hi);
        const bool is_endless =
            hi - lo > 100 * (std::abs(nearest) + std::abs(fitted) + std::sqrt(usual));
        anchor.pins.push_back(is_endless ? nearest : (lo + hi) / 2);
    }
    return anchor;
}

void NormalTangent::take_slopes(const NormalSetting& anchor, const NormalSolution& solution) {
    const NormalStatistics& statistics = model_.statistics;
    log_scale_ = solution.log_scale;
    squares_ = solution.squares;
    penalty_ = solution.penalty;
    rounding_ = std::min(solution.rounding, 1e-4L) + 1e-10L;
    for (std::size_t k = 0; k < anchor.noises.size(); ++k) {
        const Wide own = anchor.noises[k];
        noises_.push_back({own, solution.spare_rows[k] * (1 - floor_noise_ / own),
                           solution.excesses[k] / own / own});
    }
    const bool is_tied = noises_.size() == 1;
    Wide strength = 1;
    for (std::size_t k = 0; k < sets_.size(); ++k) {
        const Wide moved = sets_[k].complete(solution.moments[k], solution.covariances[k],
                                             is_tied ? noises_[0].anchor : floor_noise_, rounding_);
        noises_[0].count -= is_tied ? moved : 0;
        strength = std::max(strength, sets_[k].strength());
    }
    for (std::size_t k = 0; k < model_.pins.size(); ++k) {
        const std::size_t place =
            statistics.pattern.diagonal(statistics.places[model_.pins[k].column]);
        Wide precision = 0;
        for (std::size_t noise = 0; noise < noises_.size(); ++noise) {
            precision += statistics.noises[noise].gram[place] / noises_[noise].anchor;
        }
        pins_.push_back({anchor.pins[k], solution.pin_slopes[k], precision / strength});
    }
}

/// `multiple` is m, and `fit` the least of a'r.
Wide NormalTangent::highest_at(std::span<const Range> factors, Wide multiple, Wide fit) const {
    const Wide weight = multiple * multiple * (1 + rounding_);
    const auto of_sets = [&](Wide noise, Wide least_noise) {
        Wide total = 0;
        for (const SetTangent& set : sets_) {
            total += set.highest(factors, weight, noise, least_noise);
        }
        return total;
    };
    const bool is_tied = noises_.size() == 1;
    // The sets' slopes, which were taken from the noise's, have their own errors.
    const Wide doubt = rounding_ + 1e-9L * static_cast<Wide>(model_.rows.columns);
    Wide total = log_scale_ + weight * penalty_ / 2 - multiple * fit + 4 * rounding_ +
                 (is_tied ? 0 : of_sets(floor_noise_, floor_noise_));
    for (std::size_t k = 0; k < noises_.size(); ++k) {
        const Noise& noise = noises_[k];
        const Wide lo = squared(noise_sizes(factors, k).lo);
        const Wide hi = squared(noise_sizes(factors, k).hi);
        const Wide unfitted = model_.statistics.noises[k].least_squares * (1 - 1e-14L);
        const Wide touch = std::clamp(unfitted / std::max(noise.count, 1e-3L), lo, hi);
        const auto at = [&](Wide variance) {
            const Wide log_ratio =
                std::log((variance - floor_noise_) / (noise.anchor - floor_noise_));
            return (is_tied ? of_sets(variance, lo) : 0) + doubt * std::abs(log_ratio) +
                   (weight * noise.pull * variance - noise.count * log_ratio -
                    unfitted / touch * (1 - std::log(variance / touch))) /
                       2;
        };
        total += lo == hi ? at(lo) : std::max(at(lo), at(hi));
    }
    return total;
}

double NormalTangent::highest(std::span<const Range> factors) const {
    Wide fit = squares_ * (1 - rounding_);
    for (std::size_t k = 0; k < pins_.size(); ++k) {
        const Range own = factors[model_.pins[k].factor];
        const auto loss = [&](double end) {
            const Wide change = pins_[k].slope * (end - pins_[k].anchor);
            return pins_[k].slope == 0 ? 0 : change * (change > 0 ? 1 + rounding_ : 1 - rounding_);
        };
        fit -= std::max(loss(own.lo), loss(own.hi));
    }
    Wide variance = penalty_;
    for (std::size_t k = 0; k < noises_.size(); ++k) {
        variance += noises_[k].pull * squared(noise_sizes(factors, k).hi);
    }
    for (const SetTangent& set : sets_) {
        variance += set.most_variance(factors);
    }
    const Wide multiple = fit > 0 && variance > 0 ? fit / variance : 0;
    Wide least = std::numeric_limits<Wide>::infinity();
    if (multiple > 0) {
        least = highest_at(factors, multiple, fit);
    }
    const bool is_point = std::ranges::all_of(factors, [](Range own) { return own.lo == own.hi; });
    if (!is_point && multiple > 0.25 && multiple < 1) {
        least = std::fmin(least, highest_at(factors, 1, fit));
    }
    if (least_squares_ > 0 || multiple == 0) {
        least = std::fmin(least, highest_at(factors, 0, 0) - least_squares_ / 2);
    }
    least += 4 * epsilon * std::abs(least);
    return std::isnan(least) ? infinity : static_cast<double>(std::max(least, Wide{-1e300}));
}

double NormalTangent::slack(std::span<const Range> factors) const {
    Wide total = 0;
    for (std::size_t k = 0; k < noises_.size(); ++k) {
        const Noise& noise = noises_[k];
        const Range sizes = noise_sizes(factors, k);
        const double curved = slack_over(2 * std::log(Wide{sizes.hi} / sizes.lo));
        const Wide fitted = noise.pull * noise.anchor;
        const Wide slope =
            model_.statistics.noises[k].least_squares / noise.anchor + fitted - noise.count;
        total += (1 + std::abs(noise.count)) * curved +
                 slack_of_tilt(std::abs(slope) * std::sqrt(curved));
    }
    for (const SetTangent& set : sets_) {
        total += set.slack(factors);
    }
    for (std::size_t k = 0; k < pins_.size(); ++k) {
        const Range own = factors[model_.pins[k].factor];
        const Wide width = Wide{std::min(own.hi, largest)} - std::max(own.lo, -largest);
        const Wide tilt = std::abs(pins_[k].slope) * width / 2;
        total += slack_of_tilt(2 * slack_over(width * std::sqrt(pins_[k].precision)) + tilt) +
                 (width > largest / 2 ? 100 : 0);
    }
    return static_cast<double>(std::min(total, Wide{1e300}));
}

}  // namespace modelc
