#pragma once

#include <map>
#include <vector>

#include "runtime/curves/curve.hpp"
#include "runtime/curves/least_cost.hpp"
#include "runtime/envelope/split_rule.hpp"
#include "runtime/tape/bound_evaluator.hpp"

namespace modelc {

/// Bounds a curve's rows for all values that a box gives to the coordinates of their noise, so
/// those need not be cut. It belongs to one thread.
class UnknownNoise {
public:
    /// The tape's roots are the curve's `noise_terms` and `variances`.
    UnknownNoise(const CurveFit& curve, const BoundTape& tape, std::span<const BlockAxis> axes,
                 Arithmetic arithmetic);

    /// Gives the costs about the weights that they have at the point, up to a factor.
    void weigh(std::span<const double> point, RowCosts& costs);

    /// At least `noise_terms` less the total cost. `plain_floor` must hold for variances of 1. The
    /// anchor's noise moves to where the bound is highest.
    double most(std::span<const Range> box, const LeastCost& fit, double plain_floor,
                std::span<double> anchor);

private:
    /// The noise on a box of its own coordinates.
    struct Cell {
        Box sides;
        Range terms;
        std::vector<double> variances;  ///< From above.
        double most_variance = 0;
        std::optional<Split> split;
    };

    const Cell& cell_of(const Box& sides);
    Cell enclose(const Box& sides);

    const CurveFit& curve_;
    std::vector<std::size_t> coordinates_;
    std::vector<BlockAxis> axes_;  ///< Of those coordinates.
    BoundEvaluator evaluator_;
    std::vector<FramedSide> frame_;
    RowForms forms_;
    std::map<std::vector<double>, Cell> cells_;  ///< By their ends. Many boxes share each.
};

}  // namespace modelc
