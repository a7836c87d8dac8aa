#pragma once

#include "core/graph/graph.hpp"

namespace modelc {

/// Whether x is made by sums, products and branches from a sigmoid (see sigmoids.hpp). It adds
/// nothing to the graph.
bool holds_sigmoid(Expr x);

/// log(x) in a form that neither cancels nor underflows as x nears 0, and is undefined where
/// log(x) is. No expression if there is none, or if log(x) is as good as it stands.
Expr log_view(Expr x);

/// t, if x is inv_logit(t) however it is spelled; otherwise no expression.
Expr logit_view(Expr x);

/// The same value as one exponential, if it is an exponential times and over positive scalars,
/// constants and other exponentials. Otherwise x.
Expr as_one_exponential(Expr x);

}  // namespace modelc
