#pragma once

#include "core/graph/graph.hpp"

namespace modelc {

// Quantile and distribution functions that have no formula in the graph's own functions. Each is
// monotone in every argument, so two corners of a box bound it. A quantile function takes the log
// odds of the level, which resolves both tails.

Expr normal_quantile(Expr odds);
Expr student_t_quantile(Expr nu, Expr odds);
Expr von_mises_quantile(Expr kappa, Expr odds);

/// Of the logarithm of a gamma variate of rate 1, and of the logit of a beta variate.
Expr log_gamma_quantile(Expr shape, Expr odds);
Expr logit_beta_quantile(Expr a, Expr b, Expr odds);
bool is_log_gamma_quantile(Expr x);
bool is_logit_beta_quantile(Expr x);

/// `eta` is the log odds of a success.
Expr poisson_quantile(Expr rate, Expr odds);
Expr binomial_quantile(Expr n, Expr eta, Expr odds);
Expr negative_binomial_quantile(Expr phi, Expr eta, Expr odds);
Expr beta_binomial_quantile(Expr n, Expr a, Expr b, Expr odds);

/// log P(logit(X) <= t), for X ~ beta(a, b).
Expr log_logit_beta_cdf(Expr a, Expr b, Expr t);
Expr log_von_mises_cdf(Expr kappa, Expr x);
Expr log_beta_binomial_cdf(Expr n, Expr a, Expr b, Expr k);

}  // namespace modelc
