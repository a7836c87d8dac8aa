#pragma once

// Stirling's error S(a) = log Gamma(a) - (a - 1/2) log a + a - log(2 pi) / 2, in plain doubles.

#include "core/graph/graph.hpp"

namespace modelc {

/// S(x), to 3e-13 for x >= 8.
double stirling_series(double x);

/// S(e^v). It falls and is convex, so the ends of a range bound it and its slope.
Expr stirling_error_at_log(Expr v);

}  // namespace modelc
