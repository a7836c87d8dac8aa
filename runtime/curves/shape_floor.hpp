#pragma once

#include <span>

#include "runtime/curves/ordered_rows.hpp"
#include "runtime/curves/steps.hpp"

namespace modelc {

/// A floor under the sum of weight (mean - outcome)^2 / 2, for all means that take such steps.
double shape_floor(std::span<const PooledRow> rows, const Steps& steps);

}  // namespace modelc
