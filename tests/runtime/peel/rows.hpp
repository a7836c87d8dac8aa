#pragma once

#include <array>
#include <vector>

#include "core/graph/evaluate.hpp"
#include "core/graph/traverse.hpp"
#include "tests/support/random_expressions.hpp"

namespace modelc::testing {

/// Row functions f(u, t) over every function in the table. The predictor is the last parameter.
class RandomRows {
public:
    static constexpr std::size_t classes = 3;

    RandomRows(Graph& graph, Random& random, std::size_t shapes)
        : graph_(graph), random_(random), shapes_(shapes) {}

    Expr make() { return graph_.broadcast(make(1 + static_cast<int>(below(random_, 3))), classes); }

private:
    Expr leaf() {
        const std::size_t choice = below(random_, 8);
        if (choice == 0) {
            return graph_.constant(random_number(random_));
        }
        if (choice == 1) {
            return graph_.constant({0.0, random_number(random_), random_number(random_)});
        }
        return graph_.parameter(choice < 5 ? shapes_ : below(random_, shapes_ + 1),
                                RandomExpressions::domain, false);
    }

    Expr make(int depth) {
        if (depth == 0) {
            return leaf();
        }
        const std::size_t choice = below(random_, 20);
        if (choice == 0) {
            const Expr x = make(depth - 1);
            return at_most(x - exp(x), -1.0);
        }
        if (choice == 1) {
            return select(less(leaf(), leaf()), make(depth - 1), make(depth - 1));
        }
        const auto known = static_cast<std::size_t>(Op::hull);
        const Function* chosen = choice < 8    ? &function(static_cast<Op>(below(random_, 4)))
                                 : choice < 17 ? &function(static_cast<Op>(below(random_, known)))
                                               : &functions()[below(random_, functions().size())];
        if (chosen->op == Op::hull || chosen->op == Op::within) {
            chosen = &function(Op::add);
        }
        std::vector<Expr> arguments;
        arguments.reserve(chosen->arity);
        for (std::size_t k = 0; k < chosen->arity; ++k) {
            arguments.push_back(make(below(random_, 3) == 0 ? 0 : depth - 1));
        }
        return graph_.apply(*chosen, arguments);
    }

    Graph& graph_;
    Random& random_;
    std::size_t shapes_;
};

/// The sign of x / 0 is a convention, which two spellings of 0 need not share.
inline bool divides_by_zero(Expr f, const std::vector<double>& point, std::size_t row) {
    const std::vector<Expr> nodes = reachable(f);
    return std::any_of(nodes.begin(), nodes.end(), [&](Expr node) {
        if (!node.is(Op::divide)) {
            return false;
        }
        const std::vector<double> divisors = evaluate(node.argument(1), point);
        return divisors[std::min(row, divisors.size() - 1)] == 0;
    });
}

inline Range any_side(Random& random) {
    return random_side(random, RandomExpressions::domain, false);
}

inline std::vector<double> point_in(Random& random, const Box& box) {
    std::vector<double> point;
    for (const Range side : box) {
        point.push_back(random_inside(random, side));
    }
    return point;
}

}  // namespace modelc::testing
