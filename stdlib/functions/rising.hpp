#pragma once

// The rising factorial a (a + 1) ... (a + n - 1) as a function of v = log a, for a count n.
// Its log rises with v and is convex, so the ends of a range bound it and its slope.

#include "core/graph/graph.hpp"

namespace modelc {

/// Its log.
Expr log_rising_at_log(Expr v, Expr n);

/// That less n v, which falls to 0 as v grows. It has an affine form in v.
Expr log_rising_excess_at_log(Expr v, Expr n);

/// The log less (a + n) log(a + n) - a log a - n, which is its leading part by Stirling's formula.
/// It rises to 0 as v grows, is concave, and has an affine form in v.
Expr log_rising_rest_at_log(Expr v, Expr n);

}  // namespace modelc
