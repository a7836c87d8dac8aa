#include "compiler/lower/validity.hpp"

#include <algorithm>
#include <cmath>
#include <unordered_set>

#include "core/graph/operators.hpp"

namespace modelc {
namespace {

bool is_surely_finite(Expr x) { return x.range().total && x.node().finite; }

Expr ordered_condition(Expr lo, Expr hi, bool discrete) {
    const bool open = (lo.is_constant(-infinity) && is_surely_finite(hi)) ||
                      (hi.is_constant(infinity) && is_surely_finite(lo));
    if (open) {
        return lo.graph().constant(1);
    }
    return discrete ? less_equal(lo, hi) : less(lo, hi);
}

Expr family_condition(const Family& family, std::span<const Expr> arguments) {
    Expr valid = arguments[0].graph().constant(1);
    for (std::size_t k = 0; k < arguments.size(); ++k) {
        if (!arguments[k].is_constant()) {
            valid = both(valid, meets(family.roles[k].constraint, arguments[k]));
        }
        if (family.roles[k].above_previous) {
            valid = both(valid, ordered_condition(arguments[k - 1], arguments[k], family.discrete));
        }
    }
    return valid;
}

/// A range has mass if the density is positive at a point inside it. Where that cannot be seen,
/// the draw tells: it is undefined if there is no mass.
Expr mass_condition(const BoundDistribution& truncation, Expr drawn) {
    const Expr lo = truncation.arguments[0].expr;
    const Expr hi = truncation.arguments[1].expr;
    const bool discrete = truncation.is_discrete();
    const Expr inside = hi.is_constant(infinity)    ? lo + 1.0
                        : lo.is_constant(-infinity) ? hi - 1.0
                        : discrete                  ? lo
                                                    : 0.5 * (lo + hi);
    const Expr ordered = ordered_condition(lo, hi, discrete);
    if (is_surely_finite(build(truncation.parts[0])->log_density(inside))) {
        return ordered;
    }
    return both(ordered, less_equal(-infinity, drawn));
}

/// The arguments that leave the density zero if they are undefined.
std::vector<Expr> needed_arguments(Expr x) {
    if (x.is(Op::select)) {
        const Expr otherwise = x.argument(2);
        const bool guards =
            otherwise.is_constant() && otherwise.size() == 1 && std::isnan(otherwise.value());
        return guards ? std::vector{x.argument(0), x.argument(1)} : std::vector{x.argument(0)};
    }
    std::vector<Expr> arguments(x.is(Op::within) || x.is(Op::hull) ? 1 : x.arity());
    for (std::size_t k = 0; k < arguments.size(); ++k) {
        arguments[k] = x.argument(k);
    }
    return arguments;
}

}  // namespace

Expr valid_arguments(const BoundDistribution& distribution, Expr drawn) {
    Expr valid = drawn.graph().constant(1);
    if (distribution.is_constant()) {
        return valid;
    }
    const std::vector<Expr> arguments = exprs_of(distribution.arguments);
    if (distribution.type == BoundDistribution::Type::family) {
        return family_condition(*distribution.family, arguments);
    }
    if (distribution.type == BoundDistribution::Type::choice) {
        return select(arguments[0], valid_arguments(distribution.parts[0], drawn),
                      valid_arguments(distribution.parts[1], drawn));
    }
    for (const BoundDistribution& part : distribution.parts) {
        valid = both(valid, valid_arguments(part, drawn));
    }
    if (distribution.is_truncation()) {
        return both(valid, mass_condition(distribution, drawn));
    }
    Expr total = drawn.graph().constant(0);
    for (const Expr weight : arguments) {
        valid = both(valid, meets(Constraint::non_negative, weight));
        total = total + weight;
    }
    return both(valid, less(0.0, total));
}

std::optional<std::string> always_undefined(Workspace& workspace, const Value& log_density) {
    std::unordered_set<NodeId> seen;
    for (std::vector<Expr> waiting{log_density.expr}; !waiting.empty();) {
        const Expr x = waiting.back();
        waiting.pop_back();
        if (x.range().total || !seen.insert(x.id()).second) {
            continue;
        }
        if (x.is_constant()) {
            const std::vector<double>& values = x.node().values;
            const auto row =
                std::find_if(values.begin(), values.end(), [](double v) { return std::isnan(v); });
            return in_row(static_cast<std::size_t>(row - values.begin()), values.size());
        }
        const std::vector<Expr> arguments = needed_arguments(x);
        waiting.insert(waiting.end(), arguments.begin(), arguments.end());
        workspace.charge_walk(log_density.span, arguments.size());
    }
    return std::nullopt;
}

}  // namespace modelc
