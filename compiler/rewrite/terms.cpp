#include "compiler/rewrite/terms.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <unordered_set>

#include "compiler/rewrite/equal_rows.hpp"
#include "core/graph/operators.hpp"

namespace modelc {
namespace {

/// Hands constant weights down through sums, so that a node shared by many paths is visited once.
class Dismantler {
public:
    Dismantler(Graph& graph, const Span& span, std::vector<Term>& terms)
        : graph_(graph), span_(span), terms_(terms) {}

    double run(Expr root) {
        give(root, graph_.constant(1), root.size());
        while (!weights_.empty()) {
            const auto last = weights_.extract(std::prev(weights_.end()));
            const Expr x(graph_, last.key());
            if (!hand_down(x, last.mapped())) {
                terms_.push_back({last.mapped(), x, span_});
            }
        }
        return constant_;
    }

private:
    /// `rows` is the size of x's user, across which a scalar x is repeated.
    void give(Expr x, Expr weight, std::size_t rows) {
        x = x.unbroadcast();
        if (x.size() < rows) {
            weight = sum(graph_.broadcast(weight, rows));
        }
        if (x.is_finite_constant()) {
            constant_ += sum(graph_.broadcast(weight * x, x.size())).value();
            return;
        }
        const auto [place, is_new] = weights_.try_emplace(x.id(), weight);
        place->second = (is_new ? weight : place->second + weight).unbroadcast();
    }

    bool hand_down(Expr x, Expr weight) {
        if (x.arity() == 0) {
            return false;
        }
        const Expr a = x.argument(0);
        const Expr b = x.argument(x.arity() - 1);
        if (x.kind() == Kind::sum) {
            give(a, weight, a.size());
        } else if (x.is(Op::add) || x.is(Op::subtract)) {
            give(a, weight, x.size());
            give(b, x.is(Op::add) ? weight : -weight, x.size());
        } else if (x.is(Op::negate)) {
            give(a, -weight, x.size());
        } else if (x.is(Op::multiply) && a.is_constant() && keeps_weight(weight * a, b)) {
            give(b, weight * a, x.size());
        } else if (x.is(Op::divide) && b.is_constant() && keeps_weight(weight / b, a)) {
            give(a, weight / b, x.size());
        } else {
            return x.is(Op::select) && hand_down_branches(x, weight);
        }
        return true;
    }

    /// Scaling must not overflow, nor turn one cancelling difference into two large sums.
    static bool keeps_weight(Expr weight, Expr taker) {
        constexpr double safe_factor = 1e100;
        constexpr double most_for_difference = 1e3;
        const Range range = weight.range();
        const double size = std::max(-range.lo, range.hi);
        const bool is_difference = taker.is(Op::add) || taker.is(Op::subtract);
        return weight.is_finite_constant() && size > 1 / safe_factor &&
               size < (is_difference ? most_for_difference : safe_factor);
    }

    bool hand_down_branches(Expr x, Expr weight) {
        const Expr condition = x.argument(0);
        const Expr otherwise = x.argument(2);
        const bool is_closed = otherwise.is_constant(-infinity) ||
                               (otherwise.is_constant() && otherwise.range().empty());
        if (is_closed && weight.range().lo > 0) {
            add_gates(condition, otherwise);
            give(x.argument(1), weight, x.size());
            return true;
        }
        if (!condition.is_finite_constant() || x.argument(1).is_constant() ||
            otherwise.is_constant()) {
            return false;
        }
        for (const std::size_t branch : {1U, 2U}) {
            std::vector<std::size_t> rows;
            for (std::size_t row = 0; row < x.size(); ++row) {
                if ((condition.value(row) != 0) == (branch == 1)) {
                    rows.push_back(row);
                }
            }
            if (!rows.empty()) {
                give(take_rows(x.argument(branch), rows), take_rows(weight, rows), rows.size());
            }
        }
        return true;
    }

    /// Each part of a conjunction is a gate of its own.
    void add_gates(Expr condition, Expr otherwise) {
        std::unordered_set<NodeId> seen;
        for (std::vector<Expr> waiting{condition}; !waiting.empty();) {
            const Expr test = waiting.back();
            waiting.pop_back();
            if (!seen.insert(test.id()).second) {
                continue;
            }
            if (test.is(Op::select) && test.argument(2).is_constant(0)) {
                waiting.insert(waiting.end(), {test.argument(1), test.argument(0)});
            } else {
                terms_.push_back({otherwise, test, span_, true});
            }
        }
    }

    Graph& graph_;
    const Span& span_;
    std::vector<Term>& terms_;
    std::map<NodeId, Expr> weights_;
    double constant_ = 0;
};

/// Atoms of one length are summed in one loop, so that what they share is computed once.
Expr sum_of_atoms(Graph& graph, const std::map<NodeId, Expr>& weights) {
    if (weights.size() == 1 && weights.begin()->second.size() == 1) {
        return weights.begin()->second * sum(merge_equal_rows({graph, weights.begin()->first}));
    }
    Expr rows = graph.constant(0);
    for (const auto& [atom, weight] : weights) {
        rows = rows + weight * Expr(graph, atom);
    }
    return sum(merge_equal_rows(rows));
}

}  // namespace

Expr Term::rows() const { return is_gate ? select(atom, 0.0, weight) : weight * atom; }

Term Term::with_rows(std::span<const std::size_t> rows) const {
    return {weight.size() == 1 ? weight : take_rows(weight, rows), take_rows(atom, rows), span,
            is_gate};
}

double Term::total_weight() const {
    return sum(atom.graph().broadcast(weight, atom.size())).value();
}

double take_apart(Expr log_density, const Span& span, std::vector<Term>& terms) {
    return Dismantler(log_density.graph(), span, terms).run(log_density);
}

Expr put_together(Graph& graph, std::span<const Term> terms) {
    std::map<std::size_t, std::map<NodeId, Expr>> by_length;
    for (const Term& term : terms) {
        if (!term.is_gate) {
            const auto [place, is_new] =
                by_length[term.atom.size()].try_emplace(term.atom.id(), term.weight);
            place->second = is_new ? term.weight : place->second + term.weight;
        }
    }
    Expr total = graph.constant(0);
    for (const auto& [length, weights] : by_length) {
        total = total + sum_of_atoms(graph, weights);
    }
    // Gates stand outside the sum, where no infinite bound on another term can hide a closed one.
    for (const Term& term : terms) {
        if (term.is_gate) {
            total = select(term.atom.size() == 1 ? term.atom : negation(sum(negation(term.atom))),
                           total, term.weight);
        }
    }
    return total;
}

std::vector<Expr> atoms_of(std::span<const Term> terms) {
    std::vector<Expr> atoms(terms.size());
    std::transform(terms.begin(), terms.end(), atoms.begin(),
                   [](const Term& term) { return term.atom; });
    return atoms;
}

std::optional<SquareTerm> as_square(const Term& term) {
    if (term.is_gate || !term.atom.is(Op::square) || !(term.weight.range().hi < 0)) {
        return std::nullopt;
    }
    const Expr ratio = term.atom.argument(0);
    return ratio.is(Op::divide) ? SquareTerm{ratio.argument(0), ratio.argument(1)}
                                : SquareTerm{ratio, ratio.graph().constant(1)};
}

}  // namespace modelc
