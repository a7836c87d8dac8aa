#pragma once

#include <vector>

#include "compiler/rewrite/terms.hpp"

namespace modelc {

/// Parts the rows of a sum of squares by the covariate or group index that has the fewest levels,
/// of those that enter a curve. In each part it is a constant. Empty if all have more than `most`.
std::vector<Term> strata_of(const Term& term, std::size_t most);

}  // namespace modelc
