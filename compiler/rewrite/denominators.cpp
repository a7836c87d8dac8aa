#include <algorithm>

#include "compiler/rewrite/fraction.hpp"
#include "compiler/rewrite/rewrites.hpp"
#include "core/graph/operators.hpp"

namespace modelc {
namespace {

/// With one coordinate in the denominator, the curve's own bounds are as good and cost less. So
/// they are in a long tail, which the cleared form must rule out slice by slice.
bool is_worth_clearing(Expr denominator, const std::vector<Coordinate>& coordinates) {
    if (denominator.kind() != Kind::linear || denominator.size() == 1) {
        return false;
    }
    const std::vector<std::size_t> used = parameters_of(denominator);
    return used.size() > 1 && std::all_of(used.begin(), used.end(), [&](std::size_t j) {
               const Coordinate& own = coordinates[j];
               return (own.domain.lo > -largest && own.domain.hi < largest) ||
                      (own.law && own.law->gaussian());
           });
}

/// (y D - N) / D for a residual y - N / D, or no expression.
Expr over_denominator(Expr residual, const std::vector<Coordinate>& coordinates) {
    if (!residual.is(Op::subtract) || !residual.argument(0).is_finite_constant()) {
        return {};
    }
    Fraction curve(residual.argument(1));
    const auto varies = [](Expr x) { return !x.is_constant(); };
    const auto place = std::find_if(curve.below.begin(), curve.below.end(), varies);
    if (std::count_if(place, curve.below.end(), varies) != 1 ||
        !is_worth_clearing(*place, coordinates)) {
        return {};
    }
    const Expr denominator = *place;
    curve.below.erase(place);
    const auto fused = [&](Expr x) {
        const Expr linear = as_one_linear_node(x, coordinates);
        return linear ? linear : x;
    };
    return fused(fused(residual.argument(0) * denominator) - curve.product()) / denominator;
}

}  // namespace

void clear_denominators(std::vector<Term>& terms, ModelIr& ir) {
    for (Term& term : terms) {
        const std::optional<SquareTerm> found = as_square(term);
        if (!found || !found->scale.is_constant()) {
            continue;
        }
        const Expr weight = term.weight / square(found->scale);
        const bool is_safe = weight.range().lo > -1e100 && weight.range().hi < -1e-100;
        if (const Expr ratio =
                is_safe ? over_denominator(found->residual, ir.coordinates) : Expr{}) {
            term = {weight, square(ratio), term.span};
            ir.notes.push_back("the residuals of " + line_of(term.span) +
                               " are put over their curve's denominator");
        }
    }
}

}  // namespace modelc
