#include "runtime/mixtures/spike_watch.hpp"

#include <algorithm>
#include <cmath>

namespace modelc {
namespace {

/// A spike has at most this share of the rows within that many nats of its top.
constexpr double share_in_spike = 0.1;
constexpr double depth_of_top = 2.5;

constexpr double wide_precision = 150;

}  // namespace

SpikeWatch::SpikeWatch(const MixtureTapes::Component& component, const Knots& knots,
                       const BlockTapes& tapes)
    : component_(component), axes_(tapes.block.axes), total_count_(knots.total_count()) {
    if (component.bell_tape) {
        evaluator_.emplace(*component.bell_tape, tapes.arithmetic);
    }
}

void SpikeWatch::set_box(std::span<const FramedSide> frame) {
    if (!component_.spike || !evaluator_) {
        return;
    }
    const Spike& spike = *component_.spike;
    evaluator_->set_box(frame, false);
    height_ = evaluator_->range(Bell::height);
    precision_ = evaluator_->range(Bell::precision);
    const double few = std::max(share_in_spike * total_count_, spike.rows_within(0, 1));
    rows_at_top_ = spike.rows_within(depth_of_top, precision_.lo);
    is_steep_ = rows_at_top_ <= few;
    is_spike_ = is_steep_ && height_.hi < infinity;
    is_wide_ = spike.rows_within(depth_of_top, precision_.hi) <= few &&
               precision_.hi / wide_precision > precision_.lo;
}

// A truncated spike has no finite height until its place is known roughly.
bool SpikeWatch::score_parting(std::span<const FramedSide> frame, std::span<double> scores) const {
    const std::vector<std::size_t>& steep = component_.precision_coordinates;
    bool is_needed = false;
    for (const std::size_t j : component_.coordinates) {
        const bool is_precision = std::binary_search(steep.begin(), steep.end(), j);
        const bool is_coarse = frame[j].bounded && frame[j].unit > axes_[j].scale;
        if (is_precision ? is_wide_ && !is_steep_ : is_steep_ && !is_spike_ && is_coarse) {
            is_needed = cut_point(axes_[j], frame[j].side).has_value() || is_needed;
            scores[j] = total_count_;
        }
    }
    return is_needed;
}

Spike::Gain SpikeWatch::gain(double factor) const {
    return component_.spike ? component_.spike->gain(std::log(factor), height_.hi, precision_.lo)
                            : Spike::Gain{infinity, 0};
}

// The priors offset most of a steep spike's gain. Its slack is the range of its height, and a few
// nats for each row that it need not reach. Cutting its other sides lets cells take over, which is
// in vain while it is wide.
void SpikeWatch::score(const Spike::Gain& gain, std::span<const FramedSide> frame,
                       std::span<double> scores) const {
    constexpr double nats_for_row = 4;
    const std::vector<std::size_t>& steep = component_.precision_coordinates;
    const double for_place = is_wide_ ? 0 : std::fmin(0.5 * gain.value, nats_for_row * gain.slope);
    for (const std::size_t j : component_.coordinates) {
        if (std::binary_search(steep.begin(), steep.end(), j)) {
            scores[j] += std::fmin(std::min(gain.slope * (height_.hi - height_.lo), gain.value),
                                   total_count_);
        } else {
            scores[j] +=
                for_place *
                (frame[j].bounded ? std::min(frame[j].unit * std::sqrt(precision_.lo), 1.0) : 1);
        }
    }
}

}  // namespace modelc
