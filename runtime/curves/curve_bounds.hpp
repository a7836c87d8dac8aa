#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "runtime/curves/ordered_rows.hpp"
#include "runtime/curves/step_tape.hpp"
#include "runtime/curves/summand_encloser.hpp"
#include "runtime/envelope/block_tapes.hpp"
#include "runtime/envelope/box_bounder.hpp"

namespace modelc {

/// Bounds a curve by a floor under its rows' cost, which holds for all amplitudes at once. So only
/// the columns' coordinates are cut, until a box is so narrow that the general bounds do better.
/// Where the columns' enclosures prove little, the way in which the means rise and bend may.
class CurveBounds final : public StructuredBounds {
public:
    CurveBounds(const CurveFit& curve, const BlockTapes& tapes);

    [[nodiscard]] std::unique_ptr<BoxBounder> make_bounder() const override;
    [[nodiscard]] double cost(double general_cost) const override { return 2 * general_cost; }

private:
    class CurveBounder;

    /// What a floor by the curve's shape needs.
    struct Shape {
        Shape(OrderedRows found, std::size_t dimension, const SimdBackend& backend);

        OrderedRows ordered;
        StepProgram program;
        BoundTape tape;
    };

    const BlockTapes& tapes_;
    SummandTapes summand_tapes_;
    std::optional<Shape> shape_;
    std::optional<BoundTape> noise_tape_;
    bool has_several_columns_ = false;  ///< That vary.

    /// Of each coordinate. Beyond it the prior is so light that not even an exact fit would matter.
    Box bulk_;
};

}  // namespace modelc
