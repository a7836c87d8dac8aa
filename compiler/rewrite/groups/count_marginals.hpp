#pragma once

#include <span>

#include "core/graph/graph.hpp"

namespace modelc {

// The likelihood of groups of counts with each group's rate integrated out, summed over the groups.
// Every argument has an entry or a row for each group, and the shapes are positive.

/// The log of the mean of p^successes (1 - p)^failures, for p ~ beta(a, b).
Expr beta_marginal(std::span<const Expr> a, std::span<const Expr> b,
                   std::span<const double> successes, std::span<const double> failures);

/// The log of the Poisson probability of a count whose rate is a gamma variate, whose scale is its
/// mean over its shape.
Expr gamma_marginal(Expr shape, Expr log_mean, Expr log_scale, std::span<const double> counts);

}  // namespace modelc
