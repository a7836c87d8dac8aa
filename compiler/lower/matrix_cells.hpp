#pragma once

#include "compiler/lower/bound_distribution.hpp"

namespace modelc {

/// Turns an observed matrix into the vector of its cells, row by row. An argument with a value for
/// each row, or for each column, is repeated to match.
void flatten_cells(Workspace& workspace, Value& matrix, BoundDistribution& distribution);

}  // namespace modelc
