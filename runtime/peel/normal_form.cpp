#include "runtime/peel/normal_form.hpp"

#include <algorithm>
#include <map>
#include <vector>

#include "core/graph/operators.hpp"
#include "core/graph/traverse.hpp"
#include "runtime/peel/whole_functions.hpp"

namespace modelc {
namespace {

/// Of nested sums or products. Deeper ones stay whole, since shared nodes could multiply the work.
constexpr int deepest_flattening = 8;

std::size_t operations_in(Expr x) {
    const std::vector<Expr> nodes = reachable(x);
    return static_cast<std::size_t>(
        std::count_if(nodes.begin(), nodes.end(), [](Expr node) { return node.arity() > 0; }));
}

bool is_stack_of_parameters(Expr x) {
    for (std::size_t k = 0; k < x.arity(); ++k) {
        if (x.argument(k).kind() != Kind::parameter) {
            return false;
        }
    }
    return x.kind() == Kind::stack;
}

/// constant + sum(weight * summand), for constant weights.
struct FlatSum {
    explicit FlatSum(Expr x) : graph(x.graph()), constant(graph.constant(0)) {
        add(x, graph.constant(1), deepest_flattening);
    }

    void add(Expr whole, Expr weight, int depth) {
        const Expr x = whole.unbroadcast();
        if (x.is_finite_constant()) {
            constant = constant + weight * x;
        } else if (depth == 0 || x.arity() == 0 || !add_parts(x, weight, depth - 1)) {
            const auto [place, is_new] = weights.try_emplace(x.id(), weight);
            place->second = is_new ? weight : place->second + weight;
        }
    }

    bool add_parts(Expr x, Expr weight, int depth) {
        const Expr a = x.argument(0);
        const Expr b = x.argument(x.arity() - 1);
        if (x.is(Op::add) || x.is(Op::subtract)) {
            add(a, weight, depth);
            add(b, x.is(Op::add) ? weight : -weight, depth);
        } else if (x.is(Op::negate)) {
            add(a, -weight, depth);
        } else if (x.is(Op::multiply) && a.is_constant() && is_usable(weight * a, b)) {
            add(b, weight * a, depth);
        } else if (x.is(Op::divide) && b.is_constant() && is_usable(weight / b, a)) {
            add(a, weight / b, depth);
        } else if (x.kind() == Kind::linear) {
            add(a, weight, depth);
            for (std::size_t k = 1; k < x.arity(); k += 2) {
                add(x.argument(k + 1), weight * x.argument(k), depth);
            }
        } else if (is_stack_of_parameters(x)) {
            const Expr picks = graph.constant(x.node().values);
            for (std::size_t k = 0; k < x.arity(); ++k) {
                add(x.argument(k), weight * equal(picks, static_cast<double>(k)), depth);
            }
        } else {
            return false;
        }
        return true;
    }

    /// A weight of 0 would make an infinite summand undefined.
    static bool is_usable(Expr weight, Expr summand) {
        return weight.is_finite_constant() &&
               (summand.node().finite || !weight.range().contains(0));
    }

    [[nodiscard]] Expr total() const {
        std::vector<Expr> linear{constant};
        Expr others = graph.constant(0);
        for (const auto& [id, weight] : weights) {
            const Expr summand(graph, id);
            if (summand.kind() == Kind::parameter) {
                linear.insert(linear.end(), {weight, summand});
            } else if (!weight.is_constant(0) || !summand.node().finite) {
                others = others + weight * summand;
            }
        }
        return graph.linear(linear) + others;
    }

    Graph& graph;
    Expr constant;
    std::map<NodeId, Expr> weights;
};

/// constant * exp(exponent) * product(factor^power)
struct FlatProduct {
    explicit FlatProduct(Expr x)
        : graph(x.graph()), constant(graph.constant(1)), exponent(graph.constant(0)) {
        include(x, 1, deepest_flattening);
    }

    void include(Expr whole, int power, int depth) {
        const Expr x = whole.unbroadcast();
        const bool is_open = depth > 0;
        if (x.is_finite_constant()) {
            constant = power > 0 ? constant * x : constant / x;
        } else if (is_open && (x.is(Op::multiply) || x.is(Op::divide))) {
            include(x.argument(0), power, depth - 1);
            include(x.argument(1), x.is(Op::multiply) ? power : -power, depth - 1);
        } else if (is_open && x.is(Op::negate)) {
            constant = -constant;
            include(x.argument(0), power, depth - 1);
        } else if (x.is(Op::exp)) {
            exponent = exponent + static_cast<double>(power) * x.argument(0);
            ++exponentials;
        } else {
            has_cancelled = has_cancelled || powers[x.id()] * power < 0;
            powers[x.id()] += power;
        }
    }

    /// A column of positive data joins the exponent, where a predictor's offset takes it up.
    [[nodiscard]] bool absorbs_constant() const {
        return exponentials > 0 && exponent.size() > 1 && constant.unbroadcast().size() > 1 &&
               constant.node().positive;
    }

    [[nodiscard]] bool is_simpler() const {
        return constant.is_finite_constant() &&
               (exponentials > 1 || has_cancelled || absorbs_constant());
    }

    [[nodiscard]] Expr product() const {
        Expr above = exp(FlatSum(absorbs_constant() ? exponent + log(constant) : exponent).total());
        Expr below = graph.constant(1);
        for (const auto& [id, power] : powers) {
            for (int k = 0; k < std::abs(power); ++k) {
                Expr& side = power > 0 ? above : below;
                side = side * Expr(graph, id);
            }
        }
        return absorbs_constant() ? above / below : constant * (above / below);
    }

    Graph& graph;
    Expr constant;
    Expr exponent;
    std::map<NodeId, int> powers;
    int exponentials = 0;
    bool has_cancelled = false;
};

Expr collect_factors(Expr x) {
    const FlatProduct flat(x);
    return flat.is_simpler() ? flat.product() : x;
}

Expr with_fewer_operations(Expr x, Expr other) {
    return operations_in(other) < operations_in(x) ? other : x;
}

bool is_sum(Expr x) { return x.is(Op::add) || x.is(Op::subtract); }

/// r (a + b / r) is r a + b.
Expr distributed(Expr product) {
    for (std::size_t k = 0; product.is(Op::multiply) && k < 2; ++k) {
        const Expr factor = product.argument(1 - k);
        if (!is_sum(product.argument(k)) || factor.is_constant()) {
            continue;
        }
        const FlatSum flat(product.argument(k));
        Expr total = flat.constant * factor;
        bool has_cancelled = false;
        for (const auto& [id, weight] : flat.weights) {
            const Expr summand(flat.graph, id);
            const Expr scaled = collect_factors(summand * factor);
            has_cancelled = has_cancelled || operations_in(scaled) < operations_in(summand);
            total = total + weight * scaled;
        }
        if (has_cancelled) {
            return FlatSum(total).total();
        }
    }
    return product;
}

/// p c + (1 - p) c is c.
Expr factored(Expr sum) {
    if (!sum.is(Op::add) || !sum.argument(0).is(Op::multiply) ||
        !sum.argument(1).is(Op::multiply)) {
        return sum;
    }
    const Expr a = sum.argument(0);
    const Expr b = sum.argument(1);
    for (std::size_t i = 0; i < 2; ++i) {
        for (std::size_t k = 0; k < 2; ++k) {
            if (a.argument(i) == b.argument(k)) {
                const Expr rest = FlatSum(a.argument(1 - i) + b.argument(1 - k)).total();
                return with_fewer_operations(sum, rest * a.argument(i));
            }
        }
    }
    return sum;
}

/// f(stack(exp(a), exp(b))) is as simple as f(exp(stack(a, b))).
Expr stacked_exponentials(Expr stack) {
    std::vector<Expr> exponents;
    for (std::size_t k = 0; k < stack.arity(); ++k) {
        if (!stack.argument(k).is(Op::exp)) {
            return stack;
        }
        exponents.push_back(stack.argument(k).argument(0));
    }
    return exp(FlatSum(rebuild(stack.graph(), stack, exponents)).total());
}

/// Whether x is a linear part less squares that read other parameters too, as a normal
/// log density with a predictor for its log scale is. It needs no cap: the linear parts of its rows
/// add up exactly.
bool has_linear_log_scale(Expr x) {
    const FlatSum flat(x);
    std::size_t linear = 0;
    for (const auto& [id, weight] : flat.weights) {
        const Expr summand(flat.graph, id);
        if (summand.kind() == Kind::parameter) {
            ++linear;
        } else if (!summand.is(Op::square) || !(weight.range().hi <= 0)) {
            return false;
        }
    }
    return linear > 0 && linear < parameters_of(x).size();
}

Expr normalised(Expr x) {
    x = as_whole_function(x);
    // A branch between x and x with an enclosure serves only the bounds on boxes.
    if (x.is(Op::select) && x.argument(2).is(Op::within) &&
        x.argument(2).argument(0) == x.argument(1)) {
        return x.argument(1);
    }
    if (x.is(Op::within) && has_linear_log_scale(x.argument(0))) {
        return x.argument(0);
    }
    if ((x.is(Op::abs) || (x.is(Op::max) && x.argument(0).is_constant(0))) &&
        x.argument(x.arity() - 1).unbroadcast().is(Op::exp)) {
        return x.argument(x.arity() - 1);
    }
    // A limit that only keeps a sum from overflowing is no part of the density.
    for (std::size_t k = 0; x.is(Op::min) && k < 2; ++k) {
        if (x.argument(k).is_constant(largest)) {
            return x.argument(1 - k);
        }
    }
    if (x.kind() == Kind::stack) {
        return is_stack_of_parameters(x) ? FlatSum(x).total() : stacked_exponentials(x);
    }
    if ((x.is(Op::square) || x.is(Op::sqrt)) && x.argument(0).is(Op::exp)) {
        return exp(FlatSum((x.is(Op::square) ? 2 : 0.5) * x.argument(0).argument(0)).total());
    }
    if (x.is(Op::multiply) || x.is(Op::divide)) {
        x = distributed(collect_factors(x));
    }
    x = factored(x);
    const bool is_scaled = (x.is(Op::multiply) && x.argument(0).is_constant()) ||
                           (x.is(Op::divide) && x.argument(1).is_constant()) || x.is(Op::negate);
    return is_sum(x) || is_scaled ? FlatSum(x).total() : x;
}

}  // namespace

Expr normal_form(Expr x) {
    Graph& graph = x.graph();
    return transform(graph, {&x, 1}, [&](Expr node, std::span<const Expr> arguments) {
        if (node.arity() == 0) {
            return Expr{};
        }
        return graph.broadcast(normalised(rebuild(graph, node, arguments).unbroadcast()),
                               node.size());
    })[0];
}

}  // namespace modelc
