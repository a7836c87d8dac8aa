// Chooses the latent coordinates of a component: as many as can be, such that each term is a
// function of one expression that is linear in them. Long vectors come first, so that in sd * z it
// is z that is latent.

#include <algorithm>

#include "compiler/rewrite/groups/hierarchy_draft.hpp"
#include "compiler/rewrite/rewrites.hpp"
#include "core/graph/linear_parts.hpp"
#include "core/graph/operators.hpp"

namespace modelc {
namespace {

using Statements = std::vector<std::vector<std::size_t>>;

/// A vector of f(x1), f(x2) and so on is f of a vector. No expression for any other.
Expr with_function_outside(Expr stack, std::span<const Expr> elements) {
    const Function* const function = elements[0].node().function;
    std::vector<Expr> inner;
    for (const Expr element : elements) {
        if (element.kind() != Kind::apply || element.arity() != 1 ||
            element.node().function != function) {
            return {};
        }
        inner.push_back(element.argument(0));
    }
    const Expr vector = rebuild(stack.graph(), stack, inner);
    return stack.graph().apply(*function, {&vector, 1});
}

/// weight * exp(exponent), for a constant weight.
struct WeightedExp {
    Expr weight;
    Expr exponent;
};

std::optional<WeightedExp> as_weighted_exp(Expr x) {
    if (x.is_finite_constant()) {
        return WeightedExp{x, x.graph().constant(0)};
    }
    if (x.is(Op::exp)) {
        return WeightedExp{x.graph().constant(1), x.argument(0)};
    }
    if (x.is(Op::multiply) && x.argument(0).is_finite_constant() && x.argument(1).is(Op::exp)) {
        return WeightedExp{x.argument(0), x.argument(1).argument(0)};
    }
    return std::nullopt;
}

/// A product, quotient or constant power of exponentials is one exponential. No expression for any
/// other.
Expr as_one_exponential(Expr node, std::span<const Expr> arguments) {
    if (!node.is(Op::multiply) && !node.is(Op::divide) && !node.is(Op::power)) {
        return {};
    }
    const std::optional<WeightedExp> a = as_weighted_exp(arguments[0]);
    const std::optional<WeightedExp> b = as_weighted_exp(arguments[1]);
    if (!a || !b || (node.is(Op::power) && !arguments[1].is_constant())) {
        return {};
    }
    const Expr weight = call(node.node().function->op, {a->weight, b->weight});
    if (!weight.is_finite_constant() || !(weight.range().lo > 0)) {
        return {};
    }
    const Expr exponent = node.is(Op::power)    ? arguments[1] * a->exponent
                          : node.is(Op::divide) ? a->exponent - b->exponent
                                                : a->exponent + b->exponent;
    return node.graph().broadcast(weight * exp(exponent), node.size());
}

/// Drops the caps, which serve boxes alone, makes weights of choices between a row and 0, and
/// joins exponentials.
Expr without_cap(Expr node, std::span<const Expr> arguments) {
    Graph& graph = node.graph();
    if (node.kind() == Kind::stack && node.arity() > 1) {
        return with_function_outside(node, arguments);
    }
    if (node.is(Op::within) || (node.is(Op::select) && arguments[1] == arguments[2])) {
        return graph.broadcast(arguments[node.is(Op::within) ? 0 : 1], node.size());
    }
    if (node.is(Op::select) && arguments[0].is_finite_constant() && arguments[1].is_constant(0) &&
        arguments[2].is(Op::multiply) && arguments[2].argument(0).is_finite_constant()) {
        const Expr weight = select(arguments[0], 0.0, arguments[2].argument(0));
        return graph.broadcast(weight * arguments[2].argument(1), node.size());
    }
    return as_one_exponential(node, arguments);
}

double uncapped_terms(Graph& graph, std::span<const Term> terms, std::vector<Term>& plain) {
    const std::vector<Expr> atoms = transform(graph, atoms_of(terms), without_cap);
    double constant = 0;
    for (std::size_t k = 0; k < terms.size(); ++k) {
        Term term = terms[k];
        term.atom = atoms[k];
        constant += take_apart(term.rows(), term.span, plain);
    }
    return constant;
}

/// The real coordinates of each `param` statement, the longest first.
Statements real_statements(const ModelIr& ir, const Component& component) {
    Statements statements;
    for (const std::size_t j : component.coordinates) {
        if (ir.coordinates[j].integer) {
            continue;
        }
        if (statements.empty() ||
            !is_same_statement(ir.coordinates[statements.back()[0]].span, ir.coordinates[j].span)) {
            statements.emplace_back();
        }
        statements.back().push_back(j);
    }
    std::stable_sort(statements.begin(), statements.end(),
                     [](const auto& a, const auto& b) { return a.size() > b.size(); });
    return statements;
}

class LatentChoice {
public:
    LatentChoice(const ModelIr& ir, const std::vector<Term>& terms)
        : ir_(ir),
          terms_(terms),
          nodes_(reachable(atoms_of(terms))),
          latents_(ir.coordinates.size()) {}

    /// A coordinate with a prior that is a term, or that has a pole, stays a hyperparameter.
    std::vector<bool> choose(const Statements& statements) {
        constexpr std::size_t most_tried_singly = 8;
        for (const std::vector<std::size_t>& statement : statements) {
            const Coordinate& first = ir_.coordinates[statement[0]];
            if ((!first.law && !first.improper) || try_adding(statement)) {
                continue;
            }
            for (std::size_t k = 0; statement.size() > 1 && statement.size() <= most_tried_singly &&
                                    k < statement.size();
                 ++k) {
                try_adding({statement[k]});
            }
        }
        return latents_;
    }

private:
    bool try_adding(const std::vector<std::size_t>& coordinates) {
        std::vector<bool> more = latents_;
        for (const std::size_t j : coordinates) {
            more[j] = true;
        }
        const std::unordered_map<NodeId, int> degree = degrees(nodes_, more);
        const bool fits = std::all_of(terms_.begin(), terms_.end(), [&](const Term& term) {
            const Expr atom = term.atom;
            const int own = degree.at(atom.id());
            return term.is_gate ? own == 0
                                : own < 2 || (atom.kind() == Kind::apply && atom.arity() == 1 &&
                                              degree.at(atom.argument(0).id()) == 1);
        });
        if (fits) {
            latents_ = std::move(more);
        }
        return fits;
    }

    const ModelIr& ir_;
    const std::vector<Term>& terms_;
    std::vector<Expr> nodes_;
    std::vector<bool> latents_;
};

/// Whether some latent meets another parameter, other than the noise of normal rows.
bool meets_hyperparameter(std::span<const Term> terms, const std::vector<bool>& latents) {
    std::vector<Expr> roots;
    for (const Term& term : terms) {
        const std::optional<SquareTerm> square = as_square(term);
        roots.push_back(square ? square->residual : term.atom);
    }
    const std::vector<Expr> nodes = reachable(roots);
    const std::unordered_map<NodeId, int> degree = degrees(nodes, latents);
    return std::ranges::any_of(nodes, [&](Expr x) {
        return degree.at(x.id()) > 0 && std::ranges::any_of(x.node().arguments, [&](NodeId id) {
                   return degree.at(id) == 0 && !Expr(x.graph(), id).is_constant();
               });
    });
}

}  // namespace

std::shared_ptr<const Hierarchy> find_hierarchy(const ModelIr& ir, const Component& component) {
    constexpr std::size_t most_statements = 48;
    const Statements statements = real_statements(ir, component);
    if (statements.empty() || statements[0].size() < fewest_effects ||
        statements.size() > most_statements) {
        return nullptr;
    }
    if (std::ranges::any_of(reachable(atoms_of(component.terms)),
                            [](Expr x) { return x.node().routine_call != nullptr; })) {
        return nullptr;
    }
    std::vector<Term> terms;
    const double constant = uncapped_terms(ir.graph, component.terms, terms);
    std::vector<bool> latents = LatentChoice(ir, terms).choose(statements);
    const auto attempt = [&](const auto& reader) -> std::shared_ptr<const Hierarchy> {
        HierarchyDraft draft(ir, component, terms, constant, latents);
        std::optional<Hierarchy> found = reader(draft);
        return found ? std::make_shared<const Hierarchy>(std::move(*found)) : nullptr;
    };
    // Reading the rows one by one is dear, and a few effects with no scale make no hierarchy.
    const bool are_few =
        static_cast<std::size_t>(std::count(latents.begin(), latents.end(), true)) < many_effects;
    if (!latents[statements[0][0]] || (are_few && !meets_hyperparameter(terms, latents))) {
        return nullptr;
    }
    for (const auto& reader : {with_normal_rows, with_grouped_rows}) {
        if (std::shared_ptr<const Hierarchy> found = attempt(reader)) {
            return found;
        }
    }
    // Effects that are not normal leave all that their groups share to be branched on.
    for (const std::vector<std::size_t>& statement : statements) {
        for (const std::size_t j : statement) {
            latents[j] = latents[j] && statement.size() == statements[0].size();
        }
    }
    return attempt(with_grouped_rows);
}

}  // namespace modelc
