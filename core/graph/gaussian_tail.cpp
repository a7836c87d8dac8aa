// A normal convolved with an exponential, or tilted by one, has a log density with the terms
//     (u^2 - p^2) / 2 + log Phi(u),    u = p + q.
// As q falls to -inf both grow as q^2 and their sum does not, so neither doubles nor ranges can
// find it. It is therefore made one function.

#include "core/graph/gaussian_tail.hpp"

#include <array>
#include <optional>

#include "core/graph/operators.hpp"
#include "core/graph/polynomial.hpp"
#include "core/graph/sigmoids.hpp"
#include "core/numeric/tilted_normal.hpp"

namespace modelc {
namespace {

/// Among the terms that x adds.
Expr find_log_normal_cdf(Expr x, int depth = 6) {
    if (depth > 0 && (x.is(Op::add) || x.is(Op::subtract))) {
        const Expr first = find_log_normal_cdf(x.argument(0), depth - 1);
        return first || !x.is(Op::add) ? first : find_log_normal_cdf(x.argument(1), depth - 1);
    }
    return is_named(x, "log_normal_cdf") ? x : Expr{};
}

}  // namespace

Expr tilted_log_cdf(Expr p, Expr q) {
    return p.graph().apply(tilted_log_cdf_function(), std::array{p, q});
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
        return rest->expr() + tilted_log_cdf(p.expr(), q.expr());
    }
    return {};
}

}  // namespace modelc
