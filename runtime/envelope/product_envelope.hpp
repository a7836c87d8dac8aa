#pragma once

#include <span>
#include <vector>

#include "runtime/envelope/block_tapes.hpp"
#include "runtime/envelope/envelope.hpp"

namespace modelc {

/// Builds envelopes with one factor for each side of a box: the prior, or an exponential. A tilt is
/// a slope in the units of the side's frame. It belongs to one thread.
class ProductEnvelope {
public:
    explicit ProductEnvelope(const BlockTapes& tapes);

    /// False if the priors give the box no mass.
    bool set_box(std::span<const Range> box, std::span<const double> anchor);

    [[nodiscard]] std::span<const FramedSide> frame() const { return frame_; }

    /// Whether a line follows the prior closely enough for the side to be tilted.
    [[nodiscard]] bool may_tilt(std::size_t j) const;

    /// Of a side's factor. With no tilt that is the prior.
    [[nodiscard]] double log_mass(std::size_t j, double tilt) const;

    /// For a density that is at most the priors times exp(level + tilts . u). There may be no
    /// tilts.
    void build(double level, std::span<const double> tilts, Envelope& envelope) const;

private:
    const Block& block_;
    std::vector<PriorBounds> prior_bounds_;
    std::vector<PriorSide> priors_;
    std::vector<FramedSide> frame_;
};

}  // namespace modelc
