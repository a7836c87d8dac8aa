#pragma once

#include <span>
#include <vector>

#include "runtime/envelope/product_envelope.hpp"
#include "runtime/mixtures/mixture.hpp"
#include "runtime/tape/bound_evaluator.hpp"

namespace modelc {

/// The tape of a mixture's weights. Threads share it.
struct WeightTape {
    WeightTape(const MixtureFit& mixture, std::size_t dimension, const SimdBackend& backend);

    std::vector<Expr> weights;
    std::vector<std::size_t> coordinates;
    bool is_multilinear = true;
    BoundTape tape;
};

/// Weights for each corner of a box of their coordinates. At every point of the box, the true ones
/// are at most the multilinear interpolation of these. Bit j of a corner's number says whether it
/// is at the upper end of coordinate j. It belongs to one thread.
class WeightCorners {
public:
    WeightCorners(const WeightTape& tape, Arithmetic arithmetic);

    void set_box(std::span<const FramedSide> frame);

    [[nodiscard]] std::size_t size() const { return std::size_t{1} << tape_.coordinates.size(); }
    [[nodiscard]] double weight(std::size_t corner, std::size_t k) const {
        return weights_[k * size() + corner];
    }
    [[nodiscard]] double most(std::size_t k) const;

    /// Roughly, how much too high the sum of the weights may be because of a coordinate of the
    /// block.
    [[nodiscard]] double doubt(std::size_t j) const { return doubts_[j]; }

    /// For a function that is convex in the weights and has these values at the corners: the level
    /// of a plane above it. Sets the plane's tilts, and adds its slack to the scores.
    double plane_above(std::span<const double> values, const ProductEnvelope& product,
                       std::span<double> tilts, std::span<double> scores) const;

    static double sign(std::size_t corner, std::size_t j) {
        return ((corner >> j) & 1U) != 0 ? 1 : -1;
    }

private:
    void set_exactly(std::span<const FramedSide> frame);
    void set_by_forms(std::span<const FramedSide> frame);
    [[nodiscard]] double level_for(std::span<const double> values,
                                   std::span<const FramedSide> frame,
                                   std::span<const double> tilts) const;

    const WeightTape& tape_;
    BoundEvaluator evaluator_;
    std::vector<double> weights_;
    std::vector<double> doubts_;
};

}  // namespace modelc
