// For a > 0, a v - e^v is a (log a - 1) + a (1 + w - e^w) with w = v - log a, so it has one peak.
// Its two terms alone have no bound as v grows. This is the row of every law whose log is a gamma
// variate's: Poisson, Weibull, Gumbel and their kin, however they are written. Logistic and
// log-logistic rows have log(1 + e^v) in place of e^v.

#include <algorithm>

#include "compiler/rewrite/rewrites.hpp"
#include "core/graph/polynomial.hpp"
#include "stdlib/distributions/formulas.hpp"

namespace modelc {
namespace {

/// A cap counts only where it is defined throughout, so it reads the enclosures that are.
Expr with_total_parts(Expr x) {
    return transform(x.graph(), {&x, 1}, [](Expr node, std::span<const Expr> arguments) {
        const bool has_total_twin =
            node.is(Op::within) && !node.range().total && arguments[1].range().total &&
            std::ranges::none_of(reachable(arguments[1]), [](Expr y) { return y.is(Op::hull); });
        return has_total_twin ? node.graph().broadcast(arguments[1], node.size()) : Expr{};
    })[0];
}

Expr peaked_row(Expr a, Expr v) {
    const Expr is_peaked = less(0.0, a);
    const Expr some = select(is_peaked, a, 1.0);
    const Expr cap = some * (log(some) - 1.0 + fall_from_peak(with_total_parts(v) - log(some)));
    return at_most(a * v - exp(v), select(is_peaked, cap, select(equal(a, 0.0), 0.0, infinity)));
}

/// Whether all that has cancelled from the polynomial is defined wherever v is.
bool is_defined_with(const Polynomial& rest, Expr v) {
    const std::vector<Expr> kept = reachable(v);
    return std::ranges::all_of(rest.cancelled(), [&](Expr variable) {
        return variable.range().total || place_among(kept, variable) < kept.size();
    });
}

/// a v - b log(1 + e^v) as two terms that are never positive, if 0 <= a <= b.
Expr two_sided_row(Expr a, Expr b, Expr v) {
    const Expr other = (Polynomial(b) - Polynomial(a)).expr();
    return a.range().lo >= 0 && other.range().lo >= 0 ? -(a * log1p_exp(-v)) - other * log1p_exp(v)
                                                      : Expr{};
}

/// The rows with `fall`, which is e^v or log(1 + e^v), in a peaked row; no expression unless the
/// rest of them is a multiple of v, but for a linear part.
Expr with_peak(const Polynomial& rows, Expr fall) {
    const Polynomial others = rows.free_of(fall);
    const std::optional<Polynomial> weight = (others - rows).quotient(Polynomial(fall));
    if (!weight || !(others - rows - *weight * Polynomial(fall)).is_zero()) {
        return {};
    }
    const Expr b = weight->expr();
    if (!b.node().positive || !b.node().finite || !b.range().total) {
        return {};
    }
    const bool is_soft = fall.is(Op::log1p_exp);
    const Expr v = is_soft ? fall.argument(0) : log_of_size(b) + log(fall);
    const std::optional<Polynomial> multiple = others.quotient(Polynomial(v));
    if (!multiple) {
        return {};
    }
    const Polynomial rest = others - *multiple * Polynomial(v);
    const Expr a = multiple->expr();
    if (!(a.range().hi > 0) || !is_defined_with(rest, a * v)) {
        return {};
    }
    const Expr peaked = is_soft ? two_sided_row(a, b, v) : peaked_row(a, v);
    return peaked ? peaked + rest.expr() : Expr{};
}

bool is_fall(Expr x) {
    const bool is_reciprocal =
        x.is(Op::divide) && x.argument(0).is_constant(1) && x.argument(1).is(Op::exp);
    return (x.is(Op::exp) || is_reciprocal || x.is(Op::log1p_exp)) && x.size() > 1;
}

/// Among its sums and products. Multiplying other rows out would only cost time.
bool holds_fall(Expr x, int depth = 8) {
    const bool is_open = depth > 0 && (x.is(Op::add) || x.is(Op::subtract) || x.is(Op::negate) ||
                                       x.is(Op::multiply) || x.is(Op::divide));
    return is_fall(x) || (is_open && (holds_fall(x.argument(0), depth - 1) ||
                                      (x.arity() == 2 && holds_fall(x.argument(1), depth - 1))));
}

constexpr const char* peaked_note =
    "has rows that rise linearly and then fall, which are bounded whole";

/// No expression if the rows have no peak, even in a branch.
Expr with_peak(Expr rows, int depth = 8) {
    if (rows.kind() == Kind::sum && depth > 0) {
        const Expr peaked = with_peak(rows.argument(0), depth - 1);
        return peaked ? sum(peaked) : Expr{};
    }
    if (rows.is(Op::select) && depth > 0) {
        const Expr chosen = with_peak(rows.argument(1), depth - 1);
        const Expr otherwise = with_peak(rows.argument(2), depth - 1);
        return chosen || otherwise ? select(rows.argument(0), chosen ? chosen : rows.argument(1),
                                            otherwise ? otherwise : rows.argument(2))
                                   : Expr{};
    }
    if (!holds_fall(rows)) {
        return {};
    }
    const Polynomial expanded(rows);
    for (const Expr variable : expanded.variables()) {
        if (const Expr peaked = is_fall(variable) ? with_peak(expanded, variable) : Expr{}) {
            return rows.graph().broadcast(peaked, rows.size());
        }
    }
    return {};
}

}  // namespace

void add_with_peaks(ModelIr& ir, Expr log_density, const Span& span) {
    const Expr softmax = as_softmax(log_density, ir.coordinates);
    const Expr peaked = softmax ? softmax : with_peak(log_density);
    if (peaked) {
        ir.notes.push_back(line_of(span) + " " + peaked_note);
    }
    ir.add(peaked ? peaked : log_density, span);
}

void cap_peaked_rows(ModelIr& ir) {
    ir.rewrite_rows(peaked_note, [&](std::span<const Term> rows, std::vector<Term>& /*scalars*/) {
        Expr total = ir.graph.constant(0);
        for (const Term& term : rows) {
            total = total + term.rows();
        }
        return with_peak(total);
    });
}

}  // namespace modelc
