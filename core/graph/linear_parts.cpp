#include "core/graph/linear_parts.hpp"

#include <algorithm>

#include "core/graph/operators.hpp"
#include "core/graph/traverse.hpp"

namespace modelc {
namespace {

bool is_chosen(Expr x, const std::vector<bool>& chosen) {
    return x.kind() == Kind::parameter && x.node().index < chosen.size() && chosen[x.node().index];
}

/// Whether a node is linear in a set, given which of its arguments are and that the rest ignore it.
bool keeps_linearity(Expr x, const std::vector<bool>& depends) {
    if (x.kind() != Kind::apply) {
        return true;
    }
    switch (x.node().function->op) {
        case Op::add:
        case Op::subtract:
        case Op::negate:
            return true;
        case Op::multiply:
            return !(depends[0] && depends[1]);
        case Op::divide:
        case Op::within:
            return !depends[1];
        case Op::select:
            return !depends[0];
        default:
            return false;
    }
}

/// The coefficient in x, from those in its arguments; `inner[k]` is no expression if there is none.
Expr coefficient_in(Expr x, std::vector<Expr> inner) {
    Graph& graph = x.graph();
    if (x.kind() == Kind::linear) {
        Expr total = graph.constant(0);
        for (std::size_t k = 2; k < x.arity(); k += 2) {
            total = inner[k] ? total + x.argument(k - 1) : total;
        }
        return total;
    }
    if (x.is(Op::within)) {
        return inner[0];
    }
    // These would otherwise copy a whole column.
    if (x.is(Op::add) && !(inner[0] && inner[1])) {
        return inner[0] ? inner[0] : inner[1];
    }
    for (const std::size_t k : {0U, 1U}) {
        if (x.is(Op::multiply) && inner[k] && inner[k].size() == 1 && inner[k].is_constant(1)) {
            return x.argument(1 - k);
        }
    }
    for (std::size_t k = 0; k < x.arity(); ++k) {
        const bool is_factor =
            x.is(Op::multiply) || x.is(Op::divide) || (x.is(Op::select) && k == 0);
        if (!inner[k]) {
            inner[k] = is_factor ? x.argument(k) : graph.constant(0);
        }
    }
    if (x.kind() == Kind::sum) {
        inner[0] = graph.broadcast(inner[0], x.argument(0).size());
    }
    return rebuild(graph, x, inner);
}

}  // namespace

const std::optional<Coefficients>& LinearParts::coefficients(Expr x) {
    if (!known_.contains(x.id())) {
        for (const Expr node : reachable(x)) {
            if (!known_.contains(node.id())) {
                known_.emplace(node.id(), derive(node));
            }
        }
    }
    return known_.at(x.id());
}

std::optional<Coefficients> LinearParts::derive(Expr x) const {
    if (is_chosen(x, chosen_)) {
        return Coefficients{{x.node().index, x.graph().constant(1)}};
    }
    std::map<std::size_t, std::vector<Expr>> inner;
    std::vector<bool> depends;
    for (std::size_t k = 0; k < x.arity(); ++k) {
        const std::optional<Coefficients>& parts = known_.at(x.argument(k).id());
        if (!parts) {
            return std::nullopt;
        }
        depends.push_back(!parts->empty());
        for (const auto& [index, coefficient] : *parts) {
            inner.try_emplace(index, x.arity()).first->second[k] = coefficient;
        }
    }
    if (!inner.empty() && !keeps_linearity(x, depends)) {
        return std::nullopt;
    }
    Coefficients result;
    for (auto& [index, parts] : inner) {
        result.emplace(index, coefficient_in(x, std::move(parts)));
    }
    return result;
}

Expr LinearParts::offset(Expr x) const {
    Graph& graph = x.graph();
    return transform(graph, {&x, 1}, [&](Expr node, std::span<const Expr>) {
        return is_chosen(node, chosen_) ? graph.constant(0) : Expr{};
    })[0];
}

std::unordered_map<NodeId, int> degrees(std::span<const Expr> nodes,
                                        const std::vector<bool>& chosen) {
    std::unordered_map<NodeId, int> found;
    std::vector<bool> depends;
    for (const Expr x : nodes) {
        int degree = is_chosen(x, chosen) ? 1 : 0;
        depends.clear();
        for (const NodeId argument : x.node().arguments) {
            depends.push_back(found.at(argument) > 0);
            degree = std::max(degree, found.at(argument));
        }
        found[x.id()] = degree == 1 && !keeps_linearity(x, depends) ? 2 : degree;
    }
    return found;
}

}  // namespace modelc
