#include "compiler/rewrite/independence.hpp"

#include <algorithm>
#include <map>
#include <numeric>

namespace modelc {
namespace {

/// Disjoint sets of coordinates. The number of coordinates stands for no coordinate at all.
class Ties {
public:
    explicit Ties(std::size_t count) : parents_(count + 1) {
        std::iota(parents_.begin(), parents_.end(), 0);
    }

    [[nodiscard]] std::size_t none() const { return parents_.size() - 1; }

    std::size_t root(std::size_t j) {
        while (parents_[j] != j) {
            j = parents_[j] = parents_[parents_[j]];
        }
        return j;
    }

    std::size_t tie(std::size_t a, std::size_t b) {
        const std::size_t low = std::min(root(a), root(b));
        const std::size_t high = std::max(root(a), root(b));
        if (high != none()) {
            parents_[high] = low;
        }
        return low;
    }

    std::size_t tie(const std::vector<std::size_t>& coordinates) {
        return std::accumulate(coordinates.begin(), coordinates.end(), none(),
                               [this](std::size_t a, std::size_t b) { return tie(a, b); });
    }

private:
    std::vector<std::size_t> parents_;
};

/// Ties the coordinates of each row, and returns one of them for each row, or one for all the rows.
std::vector<std::size_t> tie_rows(Expr atom, Ties& ties) {
    const RowDependence dependence = row_dependence(atom);
    if (!dependence.shared.empty() || dependence.stacks.empty()) {
        return {ties.tie(parameters_of(atom))};
    }
    std::vector<std::size_t> members(atom.size(), ties.none());
    for (const Expr stack : dependence.stacks) {
        std::vector<std::size_t> of_argument;
        of_argument.reserve(stack.arity());
        for (std::size_t k = 0; k < stack.arity(); ++k) {
            of_argument.push_back(ties.tie(parameters_of(stack.argument(k))));
        }
        for (std::size_t row = 0; row < members.size(); ++row) {
            members[row] = ties.tie(members[row], of_argument[stack.pick(row)]);
        }
    }
    return members;
}

}  // namespace

RowDependence row_dependence(Expr x) {
    RowDependence dependence;
    std::vector<Expr> scalars;
    if (x.size() == 1) {
        scalars.push_back(x);
    }
    for (const Expr node : vectors_under(x)) {
        if (node.kind() == Kind::stack && node.arity() > 1) {
            dependence.stacks.push_back(node);
            continue;
        }
        for (std::size_t k = 0; k < node.arity(); ++k) {
            if (node.argument(k).size() == 1) {
                scalars.push_back(node.argument(k));
            }
        }
    }
    dependence.shared = parameters_of(scalars);
    return dependence;
}

std::vector<Component> find_components(const ModelIr& ir) {
    Ties ties(ir.coordinates.size());
    std::vector<std::vector<std::size_t>> members;
    members.reserve(ir.terms.size());
    for (const Term& term : ir.terms) {
        members.push_back(tie_rows(term.atom, ties));
    }
    std::map<std::size_t, Component> by_root;
    for (std::size_t j = 0; j < ir.coordinates.size(); ++j) {
        by_root[ties.root(j)].coordinates.push_back(j);
    }
    for (std::size_t k = 0; k < members.size(); ++k) {
        std::map<std::size_t, std::vector<std::size_t>> rows;
        for (std::size_t row = 0; row < members[k].size(); ++row) {
            rows[ties.root(members[k][row])].push_back(row);
        }
        for (const auto& [root, own] : rows) {
            by_root[root].terms.push_back(rows.size() == 1 ? ir.terms[k]
                                                           : ir.terms[k].with_rows(own));
        }
    }
    std::vector<Component> components;
    components.reserve(by_root.size());
    for (auto& [root, component] : by_root) {
        components.push_back(std::move(component));
    }
    return components;
}

}  // namespace modelc
