#include "runtime/envelope/product_envelope.hpp"

#include <cmath>

#include "runtime/envelope/margins.hpp"

namespace modelc {

ProductEnvelope::ProductEnvelope(const BlockTapes& tapes)
    : block_(tapes.block), priors_(block_.axes.size()), frame_(block_.axes.size()) {
    prior_bounds_.reserve(frame_.size());
    for (const PriorTape& prior : tapes.priors) {
        prior_bounds_.emplace_back(prior, tapes.arithmetic);
    }
}

bool ProductEnvelope::set_box(std::span<const Range> box, std::span<const double> anchor) {
    bool has_mass = true;
    for (std::size_t j = 0; j < frame_.size(); ++j) {
        frame_[j] = FramedSide::of(box[j], anchor[j], block_.axes[j].scale);
        priors_[j] = prior_bounds_[j].on(frame_[j]);
        has_mass = has_mass && priors_[j].log_mass > -infinity;
    }
    return has_mass;
}

// A line with less mass than the prior misses what the last double stands for.
bool ProductEnvelope::may_tilt(std::size_t j) const {
    constexpr double tolerable_excess = 0.5;
    return frame_[j].bounded && frame_[j].unit > 0 && priors_[j].excess < tolerable_excess &&
           priors_[j].excess > -1e-6;
}

double ProductEnvelope::log_mass(std::size_t j, double tilt) const {
    const PriorSide& prior = priors_[j];
    const FramedSide& side = frame_[j];
    if (tilt == 0) {
        return prior.log_mass;
    }
    return prior.level +
           Factor{side.centre, (tilt + prior.slope) / side.unit}.log_mass_on(side.side);
}

void ProductEnvelope::build(double level, std::span<const double> tilts, Envelope& envelope) const {
    envelope.floor = envelope.stretch = 0;
    envelope.squares.clear();
    envelope.factors.assign(frame_.size(), {});
    double log_volume = 0;
    double size = std::abs(level);
    for (std::size_t j = 0; j < frame_.size(); ++j) {
        const double tilt = tilts.empty() ? 0 : tilts[j];
        Factor& factor = envelope.factors[j];
        if (tilt == 0) {
            factor.shape =
                block_.axes[j].coordinate.law ? Factor::Shape::prior : Factor::Shape::exponential;
            log_volume += priors_[j].log_mass;
            continue;
        }
        factor = {frame_[j].centre, (tilt + priors_[j].slope) / frame_[j].unit,
                  Factor::Shape::exponential};
        log_volume += factor.log_mass_on(frame_[j].side);
        level += priors_[j].level;
        size += std::abs(priors_[j].level) + std::abs(tilt) + std::abs(priors_[j].slope);
    }
    envelope.level = level + margins::assembled * (1 + size);
    envelope.log_mass = level == -infinity ? level : envelope.level + log_volume;
    envelope.log_mass = std::isnan(envelope.log_mass) ? infinity : envelope.log_mass;
}

}  // namespace modelc
