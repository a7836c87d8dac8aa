#pragma once

// How far a row's log density is below its peak. Each is never negative and is monotone on either
// side of the peak, so it has an exact range, and slopes in which no large terms cancel.

#include "core/graph/graph.hpp"

namespace modelc {

/// e^u - 1 - u
Expr exp_gap(Expr u);

/// p log(p / y) + (1 - p) log((1 - p) / (1 - y)), for the logit of p, and data y within (0, 1).
Expr share_divergence(Expr logit, Expr y);

/// y log(y / mu) - (y + phi) log((y + phi) / (mu + phi)), for the logs of mu and phi, and counts y
/// that are data. It is half of a negative binomial's deviance.
Expr count_divergence(Expr log_mean, Expr log_size, Expr y);

}  // namespace modelc
