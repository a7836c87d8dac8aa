#pragma once

#include <span>

#include "core/graph/graph.hpp"

namespace modelc {

/// Puts the arguments of a commutative function in one order, constants first.
void order_arguments(Op op, std::span<Expr> arguments);

/// An equal expression that is cheaper or has tighter bounds, or no expression. It is undefined
/// exactly where the original is. It may be a scalar in place of a vector of equal rows.
Expr simplify(const Function& function, std::span<const Expr> arguments);

}  // namespace modelc
