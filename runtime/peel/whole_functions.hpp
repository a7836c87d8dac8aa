#pragma once

// Functions that peeling keeps whole. Their slopes are monotone, so the ends of a range give them
// exactly, where the chain rule through their parts would multiply 0 by infinity.

#include "core/graph/graph.hpp"

namespace modelc {

/// The whole function that x spells, or the equal sum of whole functions that encloses it, or x.
Expr as_whole_function(Expr x);

}  // namespace modelc
