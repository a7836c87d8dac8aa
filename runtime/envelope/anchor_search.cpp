// How a BoxRelaxer finds the point about which it expands. All of it is heuristic: any point gives
// a valid bound.

#include <algorithm>
#include <cmath>

#include "runtime/envelope/box_relaxer.hpp"
#include "runtime/envelope/tuning.hpp"

namespace modelc {

/// Leaves the second-order model of the log density in model_, and returns its value. A shared
/// scale integrates out to about -(half_rows + 1 / 2) log S, which is taken as linear in S.
double BoxRelaxer::local_model() {
    sweep(false);
    if (seeks_floor_) {
        rest_ = Relaxation(dimension_);
    }
    model_ = rest_;
    if (!tapes_.block.scale) {
        return rest_.value;
    }
    add_scaled(model_, squares_, squares_weight_);
    return rest_.value + (tapes_.block.scale->half_rows + 0.5) * std::log(squares_weight_);
}

/// Rounds the step to one that lands on doubles.
void BoxRelaxer::move_anchor(std::span<double> d) {
    for (std::size_t j = 0; j < dimension_; ++j) {
        FramedSide& side = frame_[j];
        const double moved = side.anchor + d[j] * side.unit;
        const bool is_inside = moved > side.side.lo && moved < side.side.hi;
        d[j] = is_inside ? (moved - side.anchor) / side.unit : 0;
        side.anchor = is_inside ? moved : side.anchor;
        offsets_[j] = side.offsets();
    }
}

void BoxRelaxer::limit_step() {
    double distance = 1;
    double longest = 0;
    for (std::size_t j = 0; j < dimension_; ++j) {
        if (!frame_[j].bounded) {
            distance = std::max(distance, std::abs(frame_[j].anchor - tapes_.block.axes[j].centre) /
                                              frame_[j].unit);
            longest = std::max(longest, std::abs(step_[j]));
        }
    }
    const double allowed = box_tuning::most_step_growth * distance;
    for (double& step : step_) {
        step *= longest > allowed ? allowed / longest : 1;
    }
}

/// Newton's method under the barrier, stepping back whenever the value falls.
void BoxRelaxer::optimise(int most_steps) {
    const double least_gain =
        barrier_ * (tapes_.bounds.has_paired_predictors() ? box_tuning::gain_share_for_planes : 1) +
        (tapes_.block.scale ? box_tuning::least_fit_gain * tapes_.block.scale->half_rows : 0);
    // The anchor seeks the mean and not the mode, so the value may fall by some nats on the way.
    const double tolerated_fall = 2 * static_cast<double>(dimension_) + 4;
    double best = -infinity;
    double step_length = 1;  // The share of step_ that the anchor has taken.
    const std::span<double> step_back = variances_;  // Borrowed: the search never reads them.
    for (int count = 0; count < most_steps; ++count) {
        const double value = local_model();
        if (count > 0 && !(value > best - tolerated_fall)) {
            for (std::size_t j = 0; j < dimension_; ++j) {
                step_back[j] = (box_tuning::step_decrease - 1) * step_length * step_[j];
            }
            step_length *= box_tuning::step_decrease;
            move_anchor(step_back);
            continue;
        }
        best = value;
        step_length = 1;
        const double gain = solver_.maximise(model_, offsets_, barrier_, step_);
        limit_step();
        move_anchor(step_);
        for (std::size_t j = 0; j < dimension_; ++j) {
            const double precision = model_.curvature[j * (dimension_ + 1)] +
                                     box_tuning::end_precision / (offsets_[j].lo * offsets_[j].lo) +
                                     box_tuning::end_precision / (offsets_[j].hi * offsets_[j].hi);
            guess_.variance[j] = precision > 0 ? 1 / precision : slightest_variance;
        }
        if (!(gain > least_gain)) {
            return;
        }
    }
}

}  // namespace modelc
