#pragma once

#include <span>
#include <vector>

#include "runtime/curves/dual_floor.hpp"

namespace modelc {

/// The best fit that the enclosures of some summands allow. Only its floor is rigorous.
struct LeastCost {
    double floor = 0;        ///< Under the total cost.
    double cost = infinity;  ///< Of the fit, when each row may take any value in its enclosure.
    double middle_cost = infinity;  ///< And when it must take the middle.
    double first_cost = 0;          ///< Where the search began.
    std::vector<double> scalars;
    std::vector<DualFloor> proofs;  ///< One for each choice of signs, if the floor is positive.
};

/// Solves one convex problem for each way to give signs to the scalars of the varying columns. The
/// scalars' ranges are changed on the way, and put back.
LeastCost least_cost(std::span<EnclosedSummand> summands, const RowCosts& costs);

}  // namespace modelc
