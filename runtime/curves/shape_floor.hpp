#pragma once

#include <span>

#include "runtime/curves/ordered_rows.hpp"
#include "runtime/curves/steps.hpp"

namespace modelc {

/// A floor under the sum of weight (mean - outcome)^2 / 2, for all means that take such steps.
double shape_floor(std::span<const PooledRow> rows, const Steps& steps);

/// The same, for any multiple of a vector that takes such steps, plus any line in the rows' trends.
double shape_floor_beside_trend(std::span<const PooledRow> rows, const Steps& steps);

}  // namespace modelc
