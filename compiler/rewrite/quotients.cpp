#include <algorithm>
#include <array>

#include "compiler/rewrite/fraction.hpp"
#include "compiler/rewrite/rewrites.hpp"
#include "core/graph/derivative.hpp"
#include "core/graph/operators.hpp"

namespace modelc {
namespace {

/// Whether x is finite and defined wherever its arguments are.
bool passes_continuity(Expr x) {
    const bool is_entire = x.is(Op::add) || x.is(Op::subtract) || x.is(Op::negate) ||
                           x.is(Op::multiply) || x.is(Op::square) || x.is(Op::exp) ||
                           x.is(Op::sin) || x.is(Op::cos);
    return is_entire || (x.node().finite && x.range().total) ||
           (x.kind() != Kind::apply && !x.is_constant());
}

/// The enclosure, made undefined unless `functions` are proved continuous for s in `between`. They
/// have derivatives, so they can jump only where some part of them is infinite or undefined.
Expr if_continuous(Expr enclosure, std::span<const Expr> functions, Expr s, Expr between) {
    for (const Expr part : reachable(functions)) {
        if (!passes_continuity(part)) {
            Expr is_finite = less(abs(substitute(part, s, between)), largest);
            if (is_finite.size() > 1 && is_finite.size() != enclosure.size()) {
                is_finite = negation(sum(negation(is_finite)));
            }
            enclosure = defined_if(is_finite, enclosure);
        }
    }
    return enclosure;
}

/// For a continuous G with G(b) = 0, G(a) / (a - b) is the mean of G' between a and b. So it lies
/// in the range of G' there; and if G'' is continuous too, within (a - b)^2 / 24 times that of G'''
/// of G' at the midpoint. At a = b it stays undefined, which matters where that has mass.
Expr divided_difference(Expr top, Expr a, Expr b, std::size_t spare_index) {
    const std::vector<Expr> under_b = reachable(b);
    if (a.is_constant() || a.size() > 1 ||
        std::find(under_b.begin(), under_b.end(), a) != under_b.end()) {
        return {};
    }
    const Expr s = a.graph().parameter(spare_index, {-largest, largest}, false);
    const Expr shape = substitute(top, a, s);
    if (shape == top || !substitute(shape, s, b).is_constant(0)) {
        return {};
    }
    const Expr first = derivative(shape, s);
    const Expr second = first ? derivative(first, s) : Expr{};
    const Expr third = second ? derivative(second, s) : Expr{};
    if (!third) {
        return {};
    }
    const Expr between = call(Op::hull, {a, b});
    const Expr at_middle = substitute(first, s, 0.5 * (a + b));
    const Expr quotient = top / (a - b);
    Expr value = quotient;
    if (top.is(Op::subtract)) {
        // Where the difference has lost half of its digits, the derivative is the better value.
        constexpr double half_of_the_digits = 1e-8;
        const Expr change = call(Op::max, {abs(top), abs(at_middle * (a - b))});
        const Expr is_lost = less(change, half_of_the_digits * abs(top.argument(0)));
        value = call(Op::within,
                     {select(both(is_lost, negation(equal(a, b))), at_middle, quotient), quotient});
    }
    const Expr mean_value = substitute(first, s, between);
    const Expr midpoint_rule = at_middle + substitute(third, s, between) * (square(a - b) / 24);
    value = call(Op::within, {value, if_continuous(mean_value, {&shape, 1}, s, between)});
    return call(Op::within, {value, if_continuous(midpoint_rule, std::array{shape, first, second},
                                                  s, between)});
}

Expr enclosed_quotient(Expr top, Expr bottom, std::size_t spare_index) {
    const bool may_vanish = bottom.range().lo <= smallest && bottom.range().hi >= 0;
    if (!may_vanish || bottom.is_constant() || top.arity() == 0) {
        return {};
    }
    if (!bottom.is(Op::subtract)) {
        return divided_difference(top, bottom, bottom.graph().constant(0), spare_index);
    }
    const Expr forward =
        divided_difference(top, bottom.argument(0), bottom.argument(1), spare_index);
    if (forward) {
        return forward;
    }
    const Expr backward =
        divided_difference(top, bottom.argument(1), bottom.argument(0), spare_index);
    return backward ? -backward : Expr{};
}

/// Whether x is never +inf in exact arithmetic. It may be -inf, as h log(dose) is at a dose of 0.
bool stays_below_infinity(Expr x, int depth = 6) {
    if (x.node().finite || x.range().hi < infinity) {
        return true;
    }
    if (depth == 0 || x.kind() != Kind::apply) {
        return false;
    }
    const Expr a = x.argument(0);
    const Expr b = x.argument(x.arity() - 1);
    const auto stays = [&](Expr part) { return stays_below_infinity(part, depth - 1); };
    const auto is_factor = [](Expr part) { return part.node().finite && part.range().lo >= 0; };
    if (x.is(Op::multiply)) {
        return (is_factor(a) && stays(b)) || (is_factor(b) && stays(a));
    }
    return stays(a) &&
           (x.is(Op::log) || (x.is(Op::add) && stays(b)) ||
            (x.is(Op::subtract) && b.node().finite) || (x.is(Op::divide) && b.node().positive));
}

/// Unless p is +inf, e^p / (e^p + b) is 1 / (1 + e^(log b - p)), in which p appears once and
/// nothing overflows.
Expr share_of_total(Expr top, Expr bottom) {
    if (!top.is(Op::exp) || !bottom.is(Op::add) ||
        (bottom.argument(0) != top && bottom.argument(1) != top)) {
        return {};
    }
    const Expr other = bottom.argument(bottom.argument(0) == top ? 1 : 0);
    if (!(other.range().lo >= 0) || !stays_below_infinity(top.argument(0))) {
        return {};
    }
    const Expr p = top.argument(0);
    const Expr q = log(other);
    Expr log_odds = q - p;
    for (std::size_t i = 0; p.is(Op::multiply) && q.is(Op::multiply) && i < 2; ++i) {
        for (std::size_t k = 0; k < 2; ++k) {
            if (p.argument(i) == q.argument(k)) {  // h u - h v = h (u - v)
                log_odds = p.argument(i) * (q.argument(1 - k) - p.argument(1 - i));
            }
        }
    }
    return 1 / (1 + exp(log_odds));
}

/// The product with the first quotient that `improve` knows replaced; or no expression.
template <class Improve>
Expr with_quotient_improved(Expr product, Improve improve) {
    Fraction fraction(product);
    for (auto bottom = fraction.below.begin(); bottom != fraction.below.end(); ++bottom) {
        for (auto top = fraction.above.begin(); top != fraction.above.end(); ++top) {
            const Expr quotient = improve(*top, *bottom);
            if (!quotient) {
                continue;
            }
            fraction.above.erase(top);
            fraction.below.erase(bottom);
            return fraction.product() * quotient;
        }
    }
    return {};
}

template <class Improve>
void improve_each(ModelIr& ir, const char* note, Improve improve) {
    bool is_used = false;
    ir.rewrite_terms([&](Expr node, std::span<const Expr> arguments) {
        const bool is_product = node.is(Op::multiply) || node.is(Op::divide);
        const Expr improved =
            is_product ? with_quotient_improved(rebuild(ir.graph, node, arguments), improve)
                       : Expr{};
        is_used = is_used || static_cast<bool>(improved);
        return improved;
    });
    if (is_used) {
        ir.notes.emplace_back(note);
    }
}

}  // namespace

void improve_quotients(ModelIr& ir) {
    improve_each(ir, "a share of a total is written as a logistic function", share_of_total);
    improve_each(ir, "a quotient with a removable singularity is enclosed by a derivative",
                 [&](Expr top, Expr bottom) {
                     return enclosed_quotient(top, bottom, ir.coordinates.size());
                 });
}

}  // namespace modelc
