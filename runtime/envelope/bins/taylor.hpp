#pragma once

#include "core/graph/graph.hpp"

namespace modelc {

/// The derivative of the scalar y of the given order, over that order's factorial. No expression
/// if y may have a kink or a jump. The order must be at least 2.
Expr taylor_coefficient(Expr y, Expr variable, std::size_t order);

}  // namespace modelc
