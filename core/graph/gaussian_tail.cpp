// A normal convolved with an exponential, or tilted by one, has a log density with the terms
//     (u^2 - p^2) / 2 + log Phi(u),    u = p + q.
// As q falls to -inf both grow as q^2 and their sum does not, so neither doubles nor ranges can
// find it. With Mills's ratio M(u) = exp(u^2 / 2) Phi(u), the sum is log M(u) - p^2 / 2.

#include "core/graph/gaussian_tail.hpp"

#include <cmath>
#include <numbers>
#include <optional>

#include "core/graph/operators.hpp"
#include "core/graph/polynomial.hpp"
#include "core/graph/sigmoids.hpp"

namespace modelc {
namespace {

constexpr double start_of_tail = -20;

/// Among the terms that x adds.
Expr find_log_normal_cdf(Expr x, int depth = 6) {
    if (depth > 0 && (x.is(Op::add) || x.is(Op::subtract))) {
        const Expr first = find_log_normal_cdf(x.argument(0), depth - 1);
        return first || !x.is(Op::add) ? first : find_log_normal_cdf(x.argument(1), depth - 1);
    }
    return is_named(x, "log_normal_cdf") ? x : Expr{};
}

/// In the tail, by the series M(u) sqrt(2 pi) |u| = 1 - 1 / u^2 + 3 / u^4 - 15 / u^6 ... It
/// alternates, and the first term left out is below 1e-16.
Expr log_mills_ratio(Expr u) {
    const Expr log_depth = log(call(Op::max, {-u, -start_of_tail}));
    const Expr step = exp(-2.0 * log_depth);
    Expr series = 1.0 - 17.0 * step;
    for (int odd = 15; odd > 0; odd -= 2) {
        series = 1.0 - odd * step * series;
    }
    return log(series) - log_depth - 0.5 * std::log(2 * std::numbers::pi);
}

}  // namespace

// The sum above. It is the log of the integral of phi(p - w) e^(q w) over w > 0. So for q < 0 it
// is at most -log |q|, and at most -min(p, |q|)^2 / 2 by the two cases u < 0 and u > 0.
Expr tilted_log_cdf(Expr u, Expr p, Expr q) {
    const Expr log_cdf = call("log_normal_cdf", {u});
    // The cap on the function also hides it from this rule.
    const Expr value = select(less(u, start_of_tail), log_mills_ratio(u) - 0.5 * square(p),
                              q * (p + 0.5 * q) + at_most(log_cdf, 0.0));
    if (q.range().hi > 0) {
        return value;
    }
    const Expr by_rate = -log(call(Op::max, {-q, 1.0}));
    return at_most(value, call(Op::min, {by_rate, -0.5 * square(call(Op::min, {p, -q}))}));
}

Expr cancel_gaussian_tail(Op op, Expr a, Expr b) {
    Expr log_cdf = find_log_normal_cdf(a);
    log_cdf = log_cdf || op != Op::add ? log_cdf : find_log_normal_cdf(b);
    if (!log_cdf) {
        return {};
    }
    const Expr u = log_cdf.argument(0);
    const Polynomial total =
        op == Op::add ? Polynomial(a) + Polynomial(b) : Polynomial(a) - Polynomial(b);
    for (const Expr variable : total.squared_variables()) {
        const Polynomial whole(u);
        const Polynomial p = whole.free_of(variable);
        const Polynomial q = whole - p;
        const Polynomial half(u.graph().constant(0.5));
        const std::optional<Polynomial> rest =
            q.is_zero() ? std::nullopt : total.without(Polynomial(log_cdf) + q * (p + half * q));
        if (!rest || !rest->cancelled().empty()) {
            continue;
        }
        return rest->expr() + tilted_log_cdf(u, p.expr(), q.expr());
    }
    return {};
}

}  // namespace modelc
