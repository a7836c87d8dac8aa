#include <algorithm>
#include <unordered_set>

#include "compiler/rewrite/rewrites.hpp"
#include "core/graph/linear_parts.hpp"
#include "core/graph/operators.hpp"

namespace modelc {
namespace {

/// The linear vectors that are used by something that is not linear.
std::unordered_set<NodeId> outermost_linear(std::span<const Expr> roots,
                                            const std::vector<bool>& is_real) {
    const std::vector<Expr> nodes = reachable(roots);
    const std::unordered_map<NodeId, int> degree = degrees(nodes, is_real);
    std::unordered_set<NodeId> found;
    for (const Expr node : nodes) {
        for (std::size_t k = 0; degree.at(node.id()) == 2 && k < node.arity(); ++k) {
            const Expr argument = node.argument(k);
            if (degree.at(argument.id()) == 1 && argument.size() > 1 &&
                argument.kind() == Kind::apply) {
                found.insert(argument.id());
            }
        }
    }
    return found;
}

Expr fused(Expr x, LinearParts& parts, const std::vector<Coordinate>& coordinates) {
    constexpr std::size_t most_entries = 30'000'000;
    if (x.size() * parameters_of(x).size() > most_entries) {
        return {};
    }
    std::vector<Expr> arguments{parts.offset(x)};
    bool is_constant = arguments[0].is_finite_constant();
    for (const auto& [j, coefficient] : parts.coefficients(x).value_or(Coefficients{})) {
        arguments.insert(arguments.end(), {coefficient, coordinates[j].value});
        is_constant = is_constant && coefficient.is_finite_constant();
    }
    return is_constant ? x.graph().broadcast(x.graph().linear(arguments), x.size()) : Expr{};
}

/// In (y - m) / s with y huge beside s, the difference is exact but y / s is not. So a constant
/// divisor stays outside such a predictor.
Expr fused_exactly(Expr x, LinearParts& parts, const std::vector<Coordinate>& coordinates) {
    constexpr double most_offset = 1e8;
    const Expr whole = fused(x, parts, coordinates);
    if (!whole || whole.kind() != Kind::linear || !x.is(Op::divide) ||
        std::max(-whole.argument(0).range().lo, whole.argument(0).range().hi) < most_offset) {
        return whole;
    }
    const Expr top = fused(x.argument(0), parts, coordinates);
    return top ? top / x.argument(1) : whole;
}

std::vector<bool> real_coordinates(const std::vector<Coordinate>& coordinates) {
    std::vector<bool> is_real(coordinates.size());
    for (std::size_t j = 0; j < coordinates.size(); ++j) {
        is_real[j] = !coordinates[j].integer;
    }
    return is_real;
}

}  // namespace

Expr as_one_linear_node(Expr x, const std::vector<Coordinate>& coordinates) {
    LinearParts parts(real_coordinates(coordinates));
    return parts.coefficients(x) ? fused(x, parts, coordinates) : Expr{};
}

void fuse_linear_predictors(ModelIr& ir) {
    const std::vector<bool> is_real = real_coordinates(ir.coordinates);
    const std::unordered_set<NodeId> wanted = outermost_linear(atoms_of(ir.terms), is_real);
    LinearParts parts(is_real);
    ir.rewrite_terms([&](Expr node, std::span<const Expr>) {
        return wanted.contains(node.id()) ? fused_exactly(node, parts, ir.coordinates) : Expr{};
    });
}

}  // namespace modelc
