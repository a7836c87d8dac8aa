#include "runtime/curves/unary_map.hpp"

#include <algorithm>
#include <utility>

#include "compiler/rewrite/fraction.hpp"
#include "core/graph/derivative.hpp"
#include "core/graph/operators.hpp"
#include "core/graph/traverse.hpp"

namespace modelc {
namespace {

/// f'' / f' from f', factor by factor. No expression if f' may jump.
Expr bend_of(Expr slope, Expr place) {
    const Fraction fraction(slope.is(Op::negate) ? slope.argument(0) : slope);
    Expr total = place.graph().constant(0);
    for (const bool is_above : {true, false}) {
        for (const Expr factor : is_above ? fraction.above : fraction.below) {
            const bool has_log = factor.node().positive;
            const Expr change = derivative(has_log ? log(factor) : factor, place);
            if (!change) {
                return {};
            }
            if (!change.is_constant(0)) {
                total = call(is_above ? Op::add : Op::subtract,
                             {total, has_log ? change : change / factor});
            }
        }
    }
    return total;
}

/// The sum as s (o / s + v). No expression if it has no such form.
Expr factored(Expr total) {
    Graph& graph = total.graph();
    const std::vector<Summand> uneven = uneven_parts(total);
    Expr offset = graph.constant(0);
    for (const auto& [scalar, column] : superposition(total)) {
        offset = column.size() == 1 ? offset + scalar * column : offset;
    }
    if (uneven.size() != 1 || offset.is_constant(0)) {
        return {};
    }
    Expr scalar = uneven[0].scalar;
    Fraction column(uneven[0].column);
    for (Expr& factor : column.above) {
        if (const std::optional<Summand> parts = scaled_square(factor)) {
            scalar = scalar * parts->scalar;
            factor = parts->column;
        }
    }
    return !scalar.is_constant() && is_surely_positive(scalar)
               ? scalar * (cancelled(offset / scalar) + column.product())
               : Expr{};
}

}  // namespace

bool is_surely_positive(Expr x) { return x.node().positive && x.node().finite && x.range().total; }

Expr with_scalars_drawn_out(Expr x) {
    return transform(x.graph(), {&x, 1}, [](Expr node, std::span<const Expr> arguments) {
        if (!node.is(Op::divide) && !node.is(Op::log) && !node.is(Op::log1p)) {
            return Expr{};
        }
        const Expr product = factored(node.is(Op::log1p) ? 1.0 + arguments[0] : arguments.back());
        return !product ? product : node.is(Op::divide) ? arguments[0] / product : log(product);
    })[0];
}

std::optional<UnaryMap> UnaryMap::of(Expr x, Expr place) {
    std::vector<Expr> arguments(x.arity());
    for (std::size_t k = 0; k < x.arity(); ++k) {
        arguments[k] = x.argument(k).unbroadcast();
    }
    const auto is_vector = [](Expr argument) { return argument.size() > 1; };
    if (x.kind() != Kind::apply ||
        std::count_if(arguments.begin(), arguments.end(), is_vector) != 1) {
        return std::nullopt;
    }
    UnaryMap map{std::exchange(*std::find_if(arguments.begin(), arguments.end(), is_vector), place),
                 place, x.graph().apply(*x.node().function, arguments)};
    map.slope = derivative(map.value, place);
    map.bend = map.slope ? bend_of(map.slope, place) : Expr{};
    return map;
}

Expr UnaryMap::at(Expr formula, Expr argument) const {
    return substitute(formula, place, argument);
}

std::optional<Summand> scaled_square(Expr x) {
    if (!x.is(Op::square) || !(x.argument(0).is(Op::multiply) || x.argument(0).is(Op::divide))) {
        return std::nullopt;
    }
    const Expr a = x.argument(0).argument(0);
    const Expr b = x.argument(0).argument(1);
    if (x.argument(0).is(Op::divide)) {
        return b.size() == 1 ? std::optional(Summand{1.0 / square(b), square(a)}) : std::nullopt;
    }
    return b.size() == 1   ? std::optional(Summand{square(b), square(a)})
           : a.size() == 1 ? std::optional(Summand{square(a), square(b)})
                           : std::nullopt;
}

std::vector<Summand> uneven_parts(Expr x) {
    std::vector<Summand> parts = superposition(x);
    std::erase_if(parts, [](const Summand& part) { return part.column.size() == 1; });
    return parts;
}

}  // namespace modelc
