#pragma once

#include <span>
#include <vector>

#include "compiler/rewrite/block.hpp"
#include "runtime/tape/bound_evaluator.hpp"

namespace modelc {

/// The tape for a block's `rest` and each of its laws, as affine forms. The block shares no scale.
struct LineTape {
    LineTape(const Block& of, const SimdBackend& backend);

    const Block& block;
    BoundTape tape;
};

/// Bounds the log of a block's mass on a box from both sides, by the integrals of the two edges of
/// its affine form. It belongs to one thread.
class LineBounder {
public:
    LineBounder(const LineTape& tape, Arithmetic arithmetic);

    Range log_mass(std::span<const Range> box);

    /// Of the last box: each coordinate's share of the gap.
    [[nodiscard]] std::span<const double> score() const { return score_; }

private:
    /// The log of the integral over side j of the prior times exp(slope * u).
    Range log_tilted_mass(std::size_t j, double slope);

    const Block& block_;
    BoundEvaluator evaluator_;
    std::vector<FramedSide> frame_;
    std::vector<double> slopes_;
    std::vector<double> score_;
    std::vector<double> prior_slopes_;
    std::vector<double> prior_score_;
    std::vector<double> prior_masses_;
};

}  // namespace modelc
