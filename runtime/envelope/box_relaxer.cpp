#include "runtime/envelope/box_relaxer.hpp"

#include <algorithm>
#include <cmath>

namespace modelc {
namespace {

/// A reach that frees a coordinate before anything is known of its spread.
constexpr double slightest_reach = 1e-30;

/// In half widths. A coordinate that would need more is better bounded by its side.
constexpr double widest_free_reach = 3;

/// The most nats that one row adds to a score.
constexpr double most_gap = 1000;

/// Of Newton's method. On a bounded box the parent's anchor is a good start.
constexpr int steps_if_bounded = 3;
constexpr int steps_near_poles = 10;
constexpr int steps_if_unbounded = 20;

/// Strictly inside the side, if doubles allow it, as the barrier needs.
double inside(double anchor, const FramedSide& framed) {
    const Range side = framed.side;
    if (anchor > side.lo && anchor < side.hi) {
        return anchor;
    }
    const double end = anchor <= side.lo ? side.lo : side.hi;
    const double step =
        framed.bounded ? 0.1 * framed.unit : 0.1 * std::max(framed.unit, 1e-6 * std::abs(end));
    return std::clamp(anchor <= side.lo ? end + step : end - step, side.lo, side.hi);
}

}  // namespace

BoxRelaxer::BoxRelaxer(const BlockTapes& tapes)
    : tapes_(tapes),
      dimension_(tapes.block.axes.size()),
      evaluator_(tapes.bounds, tapes.arithmetic),
      solver_(dimension_, tapes.bounds.rounding()),
      elimination_(dimension_),
      frame_(dimension_),
      offsets_(dimension_),
      prior_sides_(dimension_),
      is_shaped_(dimension_),
      guess_(dimension_),
      rest_(dimension_),
      squares_(dimension_),
      model_(dimension_),
      step_(dimension_),
      variances_(dimension_),
      moved_offsets_(dimension_) {
    prior_bounds_.reserve(dimension_);
    for (const PriorTape& prior : tapes.priors) {
        prior_bounds_.emplace_back(prior, tapes.arithmetic);
    }
}

void BoxRelaxer::set_box(std::span<const Range> box, std::span<const double> anchor) {
    for (std::size_t j = 0; j < dimension_; ++j) {
        frame_[j] = FramedSide::of(box[j], anchor[j], tapes_.block.axes[j].scale);
        frame_[j].anchor = inside(anchor[j], frame_[j]);
        offsets_[j] = frame_[j].offsets();
    }
    evaluator_.set_box(frame_, tapes_.kind != Bounds::constant);
}

void BoxRelaxer::choose_priors() {
    constexpr double tolerable_excess = 0.5;
    guess_.allows_rays = true;
    barrier_ = 1;
    const bool allows_gaussian = tapes_.kind != Bounds::linear;
    for (std::size_t j = 0; j < dimension_; ++j) {
        const Coordinate& coordinate = tapes_.block.axes[j].coordinate;
        const PriorSide& prior = prior_sides_[j] = prior_bounds_[j].on(frame_[j]);
        // The last double before a singular end stands for all the law's mass beyond it.
        const bool hides_mass = prior.excess < -1e-6;
        // A density above e^100 is near a pole, which no line follows.
        const bool follows_data =
            allows_gaussian && tapes_.bounds.is_linear(j) && prior.level < 100;
        const bool is_tractable = (tapes_.priors[j].gaussian && allows_gaussian) || follows_data ||
                                  prior.excess < tolerable_excess;
        is_shaped_[j] = !coordinate.law ||
                        (!coordinate.integer && frame_[j].unit > 0 && is_tractable && !hides_mass);
    }
}

void BoxRelaxer::aim_at_maximum() {
    std::fill(is_shaped_.begin(), is_shaped_.end(), false);
    guess_.allows_rays = false;
    barrier_ = 0.02;
}

void BoxRelaxer::add_prior(std::size_t j) {
    const FramedSide& side = frame_[j];
    const PriorTape& prior = tapes_.priors[j];
    double value = prior_sides_[j].level;
    double slope = prior_sides_[j].slope;
    if (prior.gaussian) {
        const double z = (side.anchor - prior.gaussian->mean) / prior.gaussian->sd;
        const double unit = side.unit / prior.gaussian->sd;
        value = prior.gaussian_level - 0.5 * z * z;
        slope = -z * unit;
        rest_.size += z * z;
        rest_.curvature[j * (dimension_ + 1)] += unit * unit;
    } else if (slope != 0) {
        value += slope * ((side.anchor - side.centre) / side.unit);
        rest_.size += std::abs(slope);
    }
    rest_.value += value;
    rest_.size += std::abs(value);
    rest_.slope[j] += slope;
}

void BoxRelaxer::sweep(bool rigorous) {
    evaluator_.set_anchor(frame_, guess_);
    guess_.most_gap = most_gap;
    evaluator_.relax(BlockTapes::rest, guess_, rigorous, rest_);
    for (std::size_t j = 0; j < dimension_; ++j) {
        if (is_shaped_[j]) {
            add_prior(j);
        }
    }
    if (tapes_.block.scale) {
        guess_.most_gap = 10 * tapes_.typical_misfit;
        evaluator_.relax(BlockTapes::squares, guess_, rigorous, squares_);
        const double floor = -2 * range(BlockTapes::squares).hi;
        const double sum = std::max({-2 * squares_.value, floor, 1e-6 * squares_.size, 1e-100});
        squares_weight_ = 2 * (tapes_.block.scale->half_rows + 0.5) / sum;
    }
}

// The drift must leave the curvature definite: sum(drift / reach * marginal variance) <= 1 / 2.
void BoxRelaxer::choose_reach(bool free_bounded) {
    if (!solver_.marginal_variances(model_, offsets_, 1, variances_)) {
        std::fill(variances_.begin(), variances_.end(), infinity);
    }
    constexpr double negligible_nats = 0.01;
    double count = 0;
    for (std::size_t j = 0; j < dimension_; ++j) {
        count +=
            guess_.reach[j] > 0 &&
                    (model_.drift[j] + model_.kink[j]) * std::sqrt(variances_[j]) > negligible_nats
                ? 1
                : 0;
    }
    for (std::size_t j = 0; j < dimension_; ++j) {
        if (guess_.reach[j] == 0) {
            continue;
        }
        const double reach =
            std::max(std::sqrt(variances_[j]),
                     1.4 * count * (model_.drift[j] + model_.kink[j]) * variances_[j]);
        const bool is_boxed = frame_[j].bounded && !(free_bounded && reach < widest_free_reach);
        guess_.reach[j] = is_boxed ? 0 : reach > 0 && reach < 1e50 ? reach : 1;
    }
}

bool BoxRelaxer::relax(bool free_bounded) {
    bool has_free = false;
    bool is_bounded = true;
    for (std::size_t j = 0; j < dimension_; ++j) {
        // Under linear bounds no square is kept, so a law serves a tail better than a coefficient.
        const bool is_allowed = tapes_.kind == Bounds::linear ? !tapes_.block.axes[j].coordinate.law
                                                              : tapes_.kind != Bounds::constant;
        const bool is_free = is_allowed && tapes_.bounds.is_linear(j) && frame_[j].unit > 0 &&
                             (free_bounded || !frame_[j].bounded);
        guess_.reach[j] = is_free ? slightest_reach : 0;
        guess_.variance[j] = slightest_variance;
        has_free = has_free || is_free;
        is_bounded = is_bounded && (frame_[j].bounded || !is_free);
    }
    if (tapes_.kind != Bounds::constant) {
        optimise(!is_bounded || tapes_.bounds.has_paired_predictors() ? steps_if_unbounded
                 : tapes_.bounds.has_denominators()                   ? steps_near_poles
                                                                      : steps_if_bounded);
    }
    if (has_free) {
        choose_reach(free_bounded);
        if (tapes_.bounds.has_varying_coefficients()) {
            optimise(1);
        }
    }
    sweep(true);
    for (std::size_t j = 0; j < dimension_; ++j) {
        if (frame_[j].bounded && guess_.reach[j] > 0) {
            return true;
        }
    }
    return false;
}

double BoxRelaxer::floor_of_squares() {
    seeks_floor_ = true;
    relax(true);
    seeks_floor_ = false;
    return -2 * maximum(squares_, 1 / squares_weight_);
}

bool BoxRelaxer::reach_farther() {
    const bool has_free = std::any_of(guess_.reach.begin(), guess_.reach.end(),
                                      [](double reach) { return reach > 0; });
    if (!has_free || !tapes_.bounds.has_varying_coefficients()) {
        return false;
    }
    for (double& reach : guess_.reach) {
        reach *= 4;
    }
    sweep(true);
    return true;
}

bool BoxRelaxer::widen_units() {
    constexpr double vast_noise = 1e20;
    constexpr double faint_curvature = 1e-40;
    double noise = 0;
    for (std::size_t j = 0; j < dimension_; ++j) {
        noise = tapes_.bounds.is_scale(j) ? std::max(noise, frame_[j].side.lo) : noise;
    }
    bool is_widened = false;
    for (std::size_t j = 0; j < dimension_; ++j) {
        const bool is_faint = rest_.curvature[j * (dimension_ + 1)] < faint_curvature;
        if (is_faint && !frame_[j].bounded && tapes_.bounds.is_linear(j) &&
            noise > vast_noise * frame_[j].unit) {
            frame_[j].unit = noise;
            // An end would be so near, in the new unit, that the barrier pinned the anchor to it.
            const Range side = frame_[j].side;
            const double start = side.lo > -largest  ? side.lo
                                 : side.hi < largest ? side.hi
                                                     : frame_[j].anchor;
            frame_[j].anchor = inside(start, frame_[j]);
            offsets_[j] = frame_[j].offsets();
            is_widened = true;
        }
    }
    if (is_widened) {
        evaluator_.set_box(frame_, tapes_.kind != Bounds::constant);
        relax(false);
    }
    return is_widened;
}

bool BoxRelaxer::settle(Relaxation& q, double nat, double barrier) {
    if (!solver_.certify(q, offsets_, guess_.reach, nat)) {
        return false;
    }
    solver_.maximise(q, offsets_, barrier * nat, step_);
    move_anchor(step_);
    solver_.recentre(q, step_);
    return true;
}

double BoxRelaxer::maximum(const Relaxation& q, double nat) {
    model_ = q;
    if (!solver_.certify(model_, offsets_, guess_.reach, nat)) {
        return infinity;
    }
    solver_.maximise(model_, offsets_, 0.02 * barrier_ * nat, step_);
    solver_.recentre(model_, step_);
    for (std::size_t j = 0; j < dimension_; ++j) {
        const double rounding = 4 * epsilon * std::abs(step_[j]);
        moved_offsets_[j] = {offsets_[j].lo - step_[j] - rounding,
                             offsets_[j].hi - step_[j] + rounding};
    }
    const double bound = elimination_.maximum(model_, moved_offsets_, solver_.rounding());
    return std::isnan(bound) ? infinity : bound;
}

}  // namespace modelc
