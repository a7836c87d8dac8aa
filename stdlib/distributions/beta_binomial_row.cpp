// The saddle-point form (Loader, 2000). Let s = a + b, p = a / s and f = y / n, and let the pooled
// share be m = (a + y) / (s + n). By Stirling's formula the kernel is
//     y log f + (n - y) log(1 - f) - n KL(f, m) - s KL(p, m) + R(a, y) + R(b, n - y) - R(s, n),
// where each R bends little. Each divergence is a sum of terms x g(u) >= 0, for the log u of a
// ratio and g(u) = e^u - 1 - u. So no large terms cancel, as those of the rising factorials do.

#include "stdlib/distributions/beta_binomial_row.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "core/graph/polynomial.hpp"
#include "stdlib/distributions/formulas.hpp"
#include "stdlib/functions/rising.hpp"

namespace modelc {
namespace {

double exp_gap_at(double u) { return u == infinity ? u : std::max(std::expm1(u) - u, 0.0); }

Range enclose_exp_gap(const Range* u, Arithmetic /*arithmetic*/) {
    if (u->empty()) {
        return *u;
    }
    const auto error = [](double x) { return 8 * epsilon * std::abs(x); };
    const double near = std::clamp(std::clamp(0.0, u->lo, u->hi), -largest, 700.0);
    const double least = exp_gap_at(near);
    const double most = std::max(exp_gap_at(u->lo), exp_gap_at(u->hi));
    return {std::max(least - error(near) - error(least), 0.0),
            most + error(std::max(-u->lo, u->hi)) + error(most), u->total};
}

constexpr Function exp_gap_rule{
    .name = "exp_gap",
    .in_language = false,
    .value = [](const double* u) { return exp_gap_at(*u); },
    .enclose = enclose_exp_gap,
    .curvature = [](Range u,
                    Arithmetic arithmetic) { return function(Op::exp).curvature(u, arithmetic); }};

Expr exp_gap(Expr u) { return u.graph().apply(exp_gap_rule, {&u, 1}); }

/// a / s, b / s and log s.
struct MeanAndSize {
    Expr share;
    Expr other_share;
    Expr log_size;
};

/// If the shapes are written p s and (1 - p) s. The shares are then free of s.
std::optional<MeanAndSize> written_mean_and_size(Expr first, Expr second, int depth = 3) {
    const Expr a = first.unbroadcast();
    const Expr b = second.unbroadcast();
    if ((Polynomial(a) + Polynomial(b)).expr().is_constant(1)) {
        return MeanAndSize{a, b, a.graph().constant(0)};
    }
    const bool is_quotient = a.is(Op::divide) && b.is(Op::divide);
    if (depth == 0 || !(is_quotient || (a.is(Op::multiply) && b.is(Op::multiply)))) {
        return std::nullopt;
    }
    for (std::size_t pair = is_quotient ? 3 : 0; pair < 4; ++pair) {
        const Expr size = a.argument(pair % 2);
        std::optional<MeanAndSize> found =
            size == b.argument(pair / 2)
                ? written_mean_and_size(a.argument(1 - pair % 2), b.argument(1 - pair / 2),
                                        depth - 1)
                : std::nullopt;
        if (found) {
            found->log_size =
                found->log_size + (is_quotient ? -log_of_size(size) : log_of_size(size));
            return found;
        }
    }
    return std::nullopt;
}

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
    const Expr odds = log(a) - log(b);
    const auto [p, q, log_size] = written_mean_and_size(a, b).value_or(
        MeanAndSize{inv_logit(odds), inv_logit(-odds), log_sum_exp(log(a), log(b))});
    const Expr failures = max_of(n - y, 0.0);
    const Expr saddle = outcome_terms(y, n, p, log_size) + outcome_terms(failures, n, q, log_size) -
                        log_rising_rest_at_log(log_size, n);
    const Expr plain = log_rising_at_log(log(p) + log_size, y) +
                       log_rising_at_log(log(q) + log_size, failures) -
                       log_rising_at_log(log_size, n);
    return call(Op::within, {saddle, plain});
}

}  // namespace modelc
