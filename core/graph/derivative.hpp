#pragma once

#include "core/graph/graph.hpp"

namespace modelc {

/// The derivative of each row of x, or no expression if a function between x and the parameter has
/// no rule or may jump. At a kink of abs, min or max it is the slope on one side.
///
/// The mean value theorem holds on a box where x and the result are total and the result's range is
/// finite, which rules out poles. As everywhere in a graph, constants are folded with rounding.
Expr derivative(Expr x, Expr parameter);

}  // namespace modelc
