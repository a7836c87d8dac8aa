#pragma once

#include <array>
#include <memory>
#include <optional>

#include "compiler/rewrite/block.hpp"
#include "runtime/tape/bound_evaluator.hpp"

namespace modelc {

/// What is known of one coordinate's prior on a side.
struct PriorSide {
    Range side{undefined, undefined};
    double log_mass = 0;  ///< Of the law; or the log of the width, if there is none.

    /// The log density is at most level + slope * u, for u as in the side's frame.
    double level = infinity;
    double slope = 0;
    double excess = infinity;  ///< The log of the mass under that line, less log_mass.
};

/// The shared part: a tape for the prior's log density.
struct PriorTape {
    PriorTape(const BlockAxis& of, const SimdBackend& backend);

    const BlockAxis& axis;
    std::optional<Law::Gaussian> gaussian;
    double gaussian_level = 0;        ///< The log density at the Gaussian's mean.
    std::unique_ptr<BoundTape> tape;  ///< Null if the density is constant, or there is none.
};

/// One thread's bounds on a prior. Boxes share most of their sides, so recent answers are kept.
class PriorBounds {
public:
    PriorBounds(const PriorTape& tape, Arithmetic arithmetic);

    const PriorSide& on(const FramedSide& side);

private:
    [[nodiscard]] PriorSide bound(const FramedSide& side);

    const PriorTape& tape_;
    std::optional<BoundEvaluator> evaluator_;
    std::array<PriorSide, 64> recent_;
};

}  // namespace modelc
