#include "core/graph/derivative.hpp"

#include <algorithm>
#include <array>
#include <numbers>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "core/graph/operators.hpp"
#include "core/graph/traverse.hpp"

namespace modelc {
namespace {

Expr logistic_of(Expr x) { return call("inv_logit", {x}); }
Expr erf_slope(Expr x) { return 2 * std::numbers::inv_sqrtpi * exp(-square(x)); }

/// f'(x), given x and y = f(x).
struct UnaryRule {
    std::string_view name;
    Expr (*slope)(Expr x, Expr y);
};

constexpr std::array<UnaryRule, 25> unary_rules{{
    {"sqrt", [](Expr, Expr y) { return 0.5 / y; }},
    {"exp", [](Expr, Expr y) { return y; }},
    {"expm1", [](Expr x, Expr) { return exp(x); }},
    {"log", [](Expr x, Expr) { return 1.0 / x; }},
    {"log10", [](Expr x, Expr) { return std::numbers::log10e / x; }},
    {"log2", [](Expr x, Expr) { return std::numbers::log2e / x; }},
    {"log1p", [](Expr x, Expr) { return 1.0 / (1.0 + x); }},
    {"log1p_exp", [](Expr x, Expr) { return logistic_of(x); }},
    {"log1m_exp", [](Expr x, Expr) { return -1.0 / call("expm1", {-x}); }},
    {"log1p_square", [](Expr x, Expr) { return 2.0 * (x / (1.0 + square(x))); }},
    {"abs", [](Expr x, Expr) { return select(less(x, 0.0), -1.0, 1.0); }},
    {"sin", [](Expr x, Expr) { return call(Op::cos, {x}); }},
    {"cos", [](Expr x, Expr) { return -call(Op::sin, {x}); }},
    {"tan", [](Expr, Expr y) { return 1.0 + square(y); }},
    {"asin", [](Expr x, Expr) { return 1.0 / sqrt(1.0 - square(x)); }},
    {"acos", [](Expr x, Expr) { return -1.0 / sqrt(1.0 - square(x)); }},
    {"atan", [](Expr x, Expr) { return 1.0 / (1.0 + square(x)); }},
    {"sinh", [](Expr x, Expr) { return call("cosh", {x}); }},
    {"cosh", [](Expr x, Expr) { return call("sinh", {x}); }},
    {"tanh", [](Expr x, Expr) { return square(1.0 / call("cosh", {x})); }},
    {"erf", [](Expr x, Expr) { return erf_slope(x); }},
    {"erfc", [](Expr x, Expr) { return -erf_slope(x); }},
    {"logit", [](Expr x, Expr) { return 1.0 / (x * (1.0 - x)); }},
    {"inv_logit", [](Expr x, Expr y) { return y * logistic_of(-x); }},
    {"log_normal_cdf",
     [](Expr x, Expr y) {
         return std::numbers::inv_sqrtpi / std::numbers::sqrt2 * exp(-0.5 * square(x) - y);
     }},
}};

/// atan2(a, b) jumps where a = 0 and b <= 0.
Expr atan2_partial(Expr a, Expr b, std::size_t k) {
    if (a.range().contains(0) && !b.node().positive) {
        return {};
    }
    return (k == 0 ? b : -a) / (square(a) + square(b));
}

/// The contribution of argument k, whose own derivative is `slope`.
Expr chain(Expr y, std::size_t k, Expr slope) {
    const Expr x = y.argument(k);
    const Expr a = y.argument(0);
    const Expr b = y.argument(y.arity() - 1);
    const Expr other = k == 0 ? b : a;
    switch (y.node().function->op) {
        case Op::add:
            return slope;
        case Op::subtract:
            return k == 0 ? slope : -slope;
        case Op::negate:
            return -slope;
        case Op::multiply:
            return other * slope;
        case Op::divide:
            return k == 0 ? slope / b : -(a * slope) / square(b);
        case Op::square:
            return 2.0 * slope * x;
        case Op::power:
            return (k == 0 ? b * power(a, b - 1.0) : y * log(a)) * slope;
        case Op::log_sum_exp:
            return logistic_of(x - other) * slope;
        default:
            break;
    }
    const std::string_view name = y.node().function->name;
    if (name == "kepler") {
        return (k == 0 ? slope : call(Op::sin, {y}) * slope) / (1.0 - b * call(Op::cos, {y}));
    }
    if (name == "atan2") {
        const Expr partial = atan2_partial(a, b, k);
        return partial ? partial * slope : Expr{};
    }
    const auto* const rule = std::find_if(unary_rules.begin(), unary_rules.end(),
                                          [&](const UnaryRule& r) { return r.name == name; });
    return rule == unary_rules.end() ? Expr{} : rule->slope(x, y) * slope;
}

bool is_present(Expr x) { return static_cast<bool>(x); }

Expr sum_over_arguments(Expr y, std::span<const Expr> slopes) {
    Expr total = y.graph().constant(0);
    for (std::size_t k = 0; k < slopes.size(); ++k) {
        if (slopes[k].is_constant(0)) {
            continue;
        }
        const Expr term = chain(y, k, slopes[k]);
        if (!term) {
            return {};
        }
        total = total + term;
    }
    return total;
}

Expr derive_function(Expr y, std::span<const Expr> slopes) {
    switch (y.node().function->op) {
        case Op::min:
            return select(less(y.argument(0), y.argument(1)), slopes[0], slopes[1]);
        case Op::max:
            return select(less(y.argument(0), y.argument(1)), slopes[1], slopes[0]);
        case Op::select:
            return slopes[0].is_constant(0) ? select(y.argument(0), slopes[1], slopes[2]) : Expr{};
        default:
            return sum_over_arguments(y, slopes);
    }
}

Expr derive_node(Expr y, std::span<const Expr> slopes) {
    Graph& graph = y.graph();
    if (y.is(Op::within)) {
        return slopes[0];
    }
    if (!std::all_of(slopes.begin(), slopes.end(), is_present)) {
        return {};
    }
    if (std::all_of(slopes.begin(), slopes.end(), [](Expr d) { return d.is_constant(0); })) {
        return graph.constant(0);
    }
    if (y.kind() == Kind::apply) {
        return derive_function(y, slopes);
    }
    if (y.kind() == Kind::linear) {
        Expr total = graph.constant(0);
        for (std::size_t k = 1; k < slopes.size(); k += 2) {
            total = slopes[k + 1].is_constant(0) ? total : total + y.argument(k) * slopes[k + 1];
        }
        return total;
    }
    return rebuild(graph, y, slopes);  // Stacks and sums commute with differentiation.
}

}  // namespace

Expr derivative(Expr x, Expr parameter) {
    Graph& graph = x.graph();
    std::unordered_map<NodeId, Expr> known;
    std::vector<Expr> slopes;
    for (const Expr y : reachable(x)) {
        slopes.clear();
        for (const NodeId argument : y.node().arguments) {
            slopes.push_back(known.at(argument));
        }
        const Expr slope = y == parameter ? graph.constant(1) : derive_node(y, slopes);
        known[y.id()] = slope ? graph.broadcast(slope, y.size()) : Expr{};
    }
    return known.at(x.id());
}

}  // namespace modelc
