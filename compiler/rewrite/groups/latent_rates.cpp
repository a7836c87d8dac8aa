#include "compiler/rewrite/groups/latent_rates.hpp"

#include <algorithm>
#include <vector>

#include "compiler/rewrite/terms.hpp"
#include "core/graph/operators.hpp"
#include "stdlib/distributions/formulas.hpp"
#include "stdlib/functions/monotone_functions.hpp"

namespace modelc {
namespace {

/// Whether the level of a quantile function is a coordinate with the standard logistic density.
bool has_logistic_level(Expr quantile, std::span<const Coordinate> coordinates) {
    const Expr level = quantile.argument(quantile.arity() - 1);
    if (level.kind() != Kind::parameter) {
        return false;
    }
    const Coordinate& coordinate = coordinates[level.node().index];
    const Expr logistic_density = logistic_variate(
        [&](const Variate& variate) { return variate.log_density(level); }, level.graph());
    return coordinate.law && coordinate.domain.lo == -largest && coordinate.domain.hi == largest &&
           coordinate.log_density == logistic_density;
}

/// A law on the positive numbers is a gamma if its log density is linear in x and log(x).
std::optional<LatentRate> as_gamma_coordinate(const Coordinate& coordinate) {
    if (!coordinate.law || coordinate.integer || coordinate.law->support().lo != 0 ||
        coordinate.domain.hi != largest) {
        return std::nullopt;
    }
    const Expr x = coordinate.value;
    const Expr density = coordinate.log_density;
    std::vector<Term> terms;
    take_apart(density.is(Op::within) ? density.argument(0) : density, coordinate.span, terms);
    double shape = 1;
    double rate = 0;
    for (const Term& term : terms) {
        if (term.is_gate || (term.atom != x && term.atom != log(x))) {
            return std::nullopt;
        }
        rate -= term.atom == x ? term.total_weight() : 0;
        shape += term.atom == x ? 0 : term.total_weight();
    }
    constexpr double least_shape = 1e-4;  // Below it, shape - 1 has kept too few of its digits.
    if (shape < least_shape || !(rate > 0)) {
        return std::nullopt;
    }
    return LatentRate{x.node().index,           false, x.graph().constant(shape),
                      x.graph().constant(rate), {},    rate};
}

std::optional<LatentRate> as_standard_rate(Expr x, std::span<const Coordinate> coordinates) {
    if (x.kind() == Kind::parameter) {
        return as_gamma_coordinate(coordinates[x.node().index]);
    }
    if (x.kind() != Kind::apply) {
        return std::nullopt;
    }
    const Expr q = x.argument(0);
    if (x.is(Op::exp) && is_log_gamma_quantile(q) && has_logistic_level(q, coordinates)) {
        return LatentRate{q.argument(1).node().index, false, q.argument(0), x.graph().constant(1),
                          q};
    }
    if (is_logit_beta_quantile(q) && x == inv_logit(q) && has_logistic_level(q, coordinates)) {
        return LatentRate{q.argument(2).node().index, true, q.argument(0), q.argument(1), q};
    }
    return std::nullopt;
}

}  // namespace

Expr LatentRate::coordinate_at(Expr t) const {
    if (!quantile) {
        return call(Op::max, {exp(t) / law_rate, smallest});
    }
    if (is_beta) {
        return log_logit_beta_cdf(first, second, t) - log_logit_beta_cdf(second, first, -t);
    }
    // Where e^t underflows, the first term of the lower tail's series is all of it.
    constexpr double least_log = -700;
    const Expr series = first * t - call("lgamma", {first + 1});
    return select(less(t, least_log), series - call("log1m_exp", {series}),
                  call("log_gamma_p", {first, exp(t)}) - call("log_gamma_q", {first, exp(t)}));
}

std::optional<LatentRate> as_latent_rate(Expr x, std::span<const Coordinate> coordinates) {
    std::vector<Expr> guards;
    for (; x.is(Op::select) && x.argument(2).is_constant() && x.argument(2).range().empty();
         x = x.argument(1)) {
        guards.push_back(x.argument(0));
    }
    const bool is_divided = x.is(Op::divide);
    std::optional<LatentRate> rate = as_standard_rate(is_divided ? x.argument(0) : x, coordinates);
    if (!rate || (is_divided && rate->is_beta)) {
        return std::nullopt;
    }
    // The guards must ask only that the arguments be positive, and must ask it of a divisor.
    const Expr second = is_divided ? x.argument(1) : rate->second;
    const bool is_guarded = std::erase(guards, less(0, second)) > 0;
    std::erase(guards, less(0, rate->first));
    if (!guards.empty() || (is_divided && !is_guarded && !less(0, second).is_constant(1))) {
        return std::nullopt;
    }
    rate->second = is_divided ? rate->second * second : second;
    return rate;
}

}  // namespace modelc
