// The row of a choice among alternatives is v - log_sum_exp(a, b, ...), where v is one of them. Its
// two terms have no bound as the predictors grow. It equals -log_sum_exp(a - v, b - v, ...), in
// which one difference is 0 in each row, so its range is never positive.

#include "compiler/rewrite/rewrites.hpp"
#include "core/graph/operators.hpp"
#include "core/graph/polynomial.hpp"

namespace modelc {
namespace {

/// x - shift, taken inside each log_sum_exp. No expression unless all within are linear.
Expr shifted_inside(Expr x, Expr shift, const std::vector<Coordinate>& coordinates, int depth) {
    if (!x.is(Op::log_sum_exp) && !x.is(Op::log1p_exp)) {
        const Expr difference = x - shift;
        return difference.is_constant() ? difference : as_one_linear_node(difference, coordinates);
    }
    const Expr other = x.arity() == 2 ? x.argument(1) : x.graph().constant(0);
    const Expr a =
        depth > 0 ? shifted_inside(x.argument(0), shift, coordinates, depth - 1) : Expr{};
    const Expr b = a ? shifted_inside(other, shift, coordinates, depth - 1) : Expr{};
    return b ? log_sum_exp(a, b) : Expr{};
}

bool subtracts_log_sum(Expr x, bool is_negated, int depth) {
    if (depth == 0 || !(x.is(Op::add) || x.is(Op::subtract) || x.is(Op::negate))) {
        return is_negated && x.is(Op::log_sum_exp) && x.size() > 1;
    }
    return subtracts_log_sum(x.argument(0), is_negated != x.is(Op::negate), depth - 1) ||
           (x.arity() == 2 &&
            subtracts_log_sum(x.argument(1), is_negated != x.is(Op::subtract), depth - 1));
}

}  // namespace

Expr as_softmax(Expr rows, const std::vector<Coordinate>& coordinates) {
    constexpr int deepest = 12;
    if (rows.kind() == Kind::sum) {
        const Expr inner = as_softmax(rows.argument(0), coordinates);
        return inner ? sum(inner) : Expr{};
    }
    if (!subtracts_log_sum(rows, false, deepest)) {
        return {};
    }
    const Polynomial expanded(rows);
    for (const Expr variable : expanded.variables()) {
        const Expr chosen =
            variable.is(Op::log_sum_exp) ? (expanded + Polynomial(variable)).expr() : Expr{};
        if (const Expr total = chosen && !chosen.is_constant()
                                   ? shifted_inside(variable, chosen, coordinates, deepest)
                                   : Expr{}) {
            return rows.graph().broadcast(-total, rows.size());
        }
    }
    return {};
}

}  // namespace modelc
