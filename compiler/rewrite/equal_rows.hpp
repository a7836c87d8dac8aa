#pragma once

#include "core/graph/graph.hpp"

namespace modelc {

/// A vector with the same sum as x. If many rows of x have the same data, it has each once, times
/// the number of them.
Expr merge_equal_rows(Expr x);

}  // namespace modelc
