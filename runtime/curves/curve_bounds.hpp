#pragma once

#include <memory>
#include <vector>

#include "runtime/curves/summand_encloser.hpp"
#include "runtime/envelope/block_tapes.hpp"
#include "runtime/envelope/box_bounder.hpp"

namespace modelc {

/// Bounds a curve by a floor under its rows' cost, which holds for all amplitudes at once. So only
/// the columns' coordinates are cut, until a box is so narrow that the general bounds do better.
class CurveBounds final : public StructuredBounds {
public:
    CurveBounds(const CurveFit& curve, const BlockTapes& tapes);

    [[nodiscard]] std::unique_ptr<BoxBounder> make_bounder() const override;
    [[nodiscard]] double cost(double general_cost) const override { return general_cost; }

private:
    class CurveBounder;

    const BlockTapes& tapes_;
    SummandTapes summand_tapes_;

    /// Of each coordinate. Beyond it the prior is so light that not even an exact fit would matter.
    Box bulk_;
};

}  // namespace modelc
