#pragma once

#include "core/graph/graph.hpp"

namespace modelc {

// Draws whose shapes are expressions. A quantile function would take a hundred times as long. Each
// runs a random stream that is keyed by the bits of `key`, a uniform variate that nothing else
// uses. They are not continuous, so they suit outputs and not bounds.

/// The log of a gamma variate of rate 1.
Expr keyed_log_gamma(Expr shape, Expr key);

/// The logit of a beta variate.
Expr keyed_logit_beta(Expr a, Expr b, Expr key);

}  // namespace modelc
