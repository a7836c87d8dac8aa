// The saddle-point form (Loader, 2000). Let s = a + b, p = a / s and f = y / n, and let the pooled
// share be m = (a + y) / (s + n). By Stirling's formula the kernel is
//     y log f + (n - y) log(1 - f) - n KL(f, m) - s KL(p, m) + R(a, y) + R(b, n - y) - R(s, n),
// where each R bends little. Each divergence is a sum of terms x g(u) >= 0, for the log u of a
// ratio and g(u) = e^u - 1 - u. So no large terms cancel, as those of the rising factorials do.

#include "stdlib/distributions/beta_binomial_row.hpp"

#include "stdlib/distributions/formulas.hpp"
#include "stdlib/distributions/mean_and_size.hpp"
#include "stdlib/functions/divergences.hpp"
#include "stdlib/functions/rising.hpp"

namespace modelc {
namespace {

/// The terms of one outcome, which has a count of the trials and a share p of the size.
Expr outcome_terms(Expr count, Expr trials, Expr p, Expr log_size) {
    const Expr has_count = less(0.0, count);
    const Expr log_count = log(max_of(count, 1.0));
    const Expr log_trials = log(max_of(trials, 1.0));
    const Expr log_shape = log(p) + log_size;
    const Expr weight = inv_logit(log_size - log_trials);  // s / (s + n)

    // The second form of log(m / f) holds each parameter once.
    const Expr ratio_less_one = weight * (p * (max_of(trials, 1.0) / max_of(count, 1.0)) - 1.0);
    const Expr data_ratio =
        call(Op::within, {log1p_exp(log_shape - log_count) - log1p_exp(log_size - log_trials),
                          log1p(max_of(ratio_less_one, -1.0))});
    const Expr of_data = select(has_count, count * exp_gap(data_ratio), trials * weight * p);

    // Beyond these limits the term no longer changes, and its factors would overflow.
    const Expr limited = max_of(log_shape, -600.0);
    const Expr prior_ratio = select(has_count, log1p_exp(log_count - limited), 0.0) -
                             select(less(0.0, trials), log1p_exp(log_trials - log_size), 0.0);
    const Expr of_prior = exp(min_of(limited, 600.0)) * exp_gap(prior_ratio);
    return count * (log_count - log_trials) - of_data - of_prior +
           log_rising_rest_at_log(log_shape, count);
}

}  // namespace

Expr beta_binomial_kernel(Expr n, Expr a, Expr b, Expr y) {
    const auto [p, q, log_size] = mean_and_size(a, b);
    const Expr failures = max_of(n - y, 0.0);
    const Expr saddle = outcome_terms(y, n, p, log_size) + outcome_terms(failures, n, q, log_size) -
                        log_rising_rest_at_log(log_size, n);
    const Expr plain = log_rising_at_log(log(p) + log_size, y) +
                       log_rising_at_log(log(q) + log_size, failures) -
                       log_rising_at_log(log_size, n);
    return call(Op::within, {saddle, plain});
}

}  // namespace modelc
