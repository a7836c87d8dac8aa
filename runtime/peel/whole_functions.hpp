#pragma once

// Functions that peeling keeps whole. Their slopes are monotone, so the ends of a range give them
// exactly, where the chain rule through their parts would multiply 0 by infinity.

#include <optional>

#include "core/graph/graph.hpp"

namespace modelc {

/// The whole function that x spells, or x.
Expr as_whole_function(Expr x);

/// Holds the derivative with respect to the first argument, if f is such a function.
std::optional<Range> whole_function_slope(const Function& f, const Range* arguments);

}  // namespace modelc
