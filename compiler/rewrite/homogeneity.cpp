#include "compiler/rewrite/homogeneity.hpp"

#include <algorithm>

namespace modelc {

Homogeneity::Homogeneity(std::span<const Expr> nodes, Expr coordinate, bool is_logarithm) {
    for (const Expr x : nodes) {
        const bool depends = std::any_of(x.node().arguments.begin(), x.node().arguments.end(),
                                         [&](NodeId id) { return shapes_.contains(id); });
        if (x == coordinate) {
            shapes_[x.id()] = is_logarithm ? Shape{undefined, 1} : Shape{1, undefined};
        } else if (depends) {
            shapes_[x.id()] = derive(x);
        }
    }
}

Homogeneity::Shape Homogeneity::derive(Expr x) const {
    const Expr first = x.argument(0);
    const Expr last = x.argument(x.arity() - 1);
    const Shape a = of(first);
    const Shape b = of(last);
    if (x.kind() == Kind::linear && x.arity() == 3 && first.is_constant(0)) {
        return {b.power, undefined};  // A column times the coordinate, once fused.
    }
    if (x.kind() != Kind::apply) {
        return x.kind() == Kind::stack && x.arity() == 1 ? a : Shape{undefined, undefined};
    }
    const auto number = [](Expr constant) {
        return constant.is_constant() && constant.size() == 1 ? constant.value() : undefined;
    };
    switch (x.node().function->op) {
        case Op::add:
            return {a.power == b.power ? a.power : undefined, a.rate + b.rate};
        case Op::subtract:
            return {a.power == b.power ? a.power : undefined, a.rate - b.rate};
        case Op::negate:
            return {a.power, -a.rate};
        case Op::multiply:
            return {a.power + b.power, number(first) * b.rate};
        case Op::divide:
            return {a.power - b.power, a.rate / number(last)};
        case Op::square:
            return {2 * a.power, undefined};
        case Op::sqrt:
            return {a.power / 2, undefined};
        case Op::exp:
            return {a.rate, undefined};
        case Op::log:
            return {undefined, a.power};
        default:
            return {undefined, undefined};
    }
}

}  // namespace modelc
