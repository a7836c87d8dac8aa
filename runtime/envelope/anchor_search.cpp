// How a BoxRelaxer finds the point about which it expands. Any point gives a valid bound.

#include <algorithm>
#include <cmath>

#include "runtime/envelope/box_relaxer.hpp"

namespace modelc {

/// Leaves the second-order model of the log density in model_, and returns its value.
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

/// On an unbounded side a nearly straight model would send the anchor too far to come back from.
void BoxRelaxer::limit_step() {
    constexpr double most_growth = 100;
    double distance = 1;
    double longest = 0;
    for (std::size_t j = 0; j < dimension_; ++j) {
        if (!frame_[j].bounded) {
            distance = std::max(distance, std::abs(frame_[j].anchor - tapes_.block.axes[j].centre) /
                                              frame_[j].unit);
            longest = std::max(longest, std::abs(step_[j]));
        }
    }
    for (double& step : step_) {
        step *= longest > most_growth * distance ? most_growth * distance / longest : 1;
    }
}

/// Newton's method under the barrier, stepping back whenever the value falls.
void BoxRelaxer::optimise(int most_steps) {
    // With a shared scale, a step that lowers the sum of squares by under 3% is the last.
    const double least_gain =
        barrier_ + (tapes_.block.scale ? 0.03 * tapes_.block.scale->half_rows : 0);
    const double noise = 2 * static_cast<double>(dimension_) + 4;
    double best = -infinity;
    double retreat = 1;
    for (int count = 0; count < most_steps; ++count) {
        const double value = local_model();
        if (count > 0 && !(value > best - noise)) {
            for (std::size_t j = 0; j < dimension_; ++j) {
                variances_[j] = -0.75 * retreat * step_[j];
            }
            retreat *= 0.25;
            move_anchor(variances_);
            continue;
        }
        best = value;
        retreat = 1;
        const double gain = solver_.maximise(model_, offsets_, barrier_, step_);
        limit_step();
        move_anchor(step_);
        for (std::size_t j = 0; j < dimension_; ++j) {
            // An end at a distance holds the coordinate about as a barrier there does.
            const double precision = model_.curvature[j * (dimension_ + 1)] +
                                     1.5 / (offsets_[j].lo * offsets_[j].lo) +
                                     1.5 / (offsets_[j].hi * offsets_[j].hi);
            guess_.variance[j] = precision > 0 ? 1 / precision : slightest_variance;
        }
        if (!(gain > least_gain)) {
            return;
        }
    }
}

}  // namespace modelc
