#pragma once

#include <span>
#include <vector>

#include "runtime/curves/enclosed_summand.hpp"
#include "runtime/curves/row_costs.hpp"

namespace modelc {

/// Some slopes within `drift` of these, in each row, have a product with the means of at least
/// `gain`. That proves the floor.
struct DualFloor {
    double floor = 0;
    double gain = 0;
    double drift = 0;
    std::vector<double> slopes;
};

/// A floor under the total cost, for all scalars and columns within their enclosures. Any slopes u
/// give a valid one, which may be 0. A row whose u is 0 is left out.
DualFloor dual_floor(std::span<const EnclosedSummand> summands, const RowCosts& costs,
                     std::span<const double> u);

}  // namespace modelc
