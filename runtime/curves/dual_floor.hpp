#pragma once

#include <span>

#include "runtime/curves/enclosed_summand.hpp"
#include "runtime/curves/row_costs.hpp"

namespace modelc {

/// A floor under the total cost, for all scalars and columns within their enclosures. Any slopes u
/// give a valid one, which may be 0. A row whose u is 0 is left out.
double dual_floor(std::span<const EnclosedSummand> summands, const RowCosts& costs,
                  std::span<const double> u);

}  // namespace modelc
