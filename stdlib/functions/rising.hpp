#pragma once

// The rising factorial a (a + 1) ... (a + n - 1) as a function of v = log a, for a count n.
// Its log rises with v and is convex, so the ends of a range bound it and its slope.

#include <optional>

#include "core/graph/graph.hpp"

namespace modelc {

/// Its log.
Expr log_rising_at_log(Expr v, Expr n);
bool is_log_rising_at_log(const Function& f);

/// That less n v, which falls to 0 as v grows. It has an affine form in v.
Expr log_rising_excess_at_log(Expr v, Expr n);

/// The log less (a + n) log(a + n) - a log a - n, which is its leading part by Stirling's formula.
/// It rises to 0 as v grows, is concave, and has an affine form in v.
Expr log_rising_rest_at_log(Expr v, Expr n);

/// Holds the derivative with respect to v, if f is one of the first two and n is a point.
std::optional<Range> rising_slope(const Function& f, const Range* arguments);

}  // namespace modelc
