#pragma once

#include "core/graph/graph.hpp"

namespace modelc {

/// (u^2 - p^2) / 2 + log Phi(u), for u = p + q, in a form that does not cancel.
Expr tilted_log_cdf(Expr p, Expr q);

/// a + b or a - b, if that holds log Phi(u) and also the terms that cancel its -u^2 / 2 far in the
/// lower tail, in a form from which they are gone there. Otherwise no expression.
Expr cancel_gaussian_tail(Op op, Expr a, Expr b);

}  // namespace modelc
