#include <fmt/core.h>

#include "compiler/rewrite/least_squares.hpp"
#include "compiler/rewrite/rewrites.hpp"
#include "core/graph/operators.hpp"

namespace modelc {
namespace {

/// A linear predictor with fewer rows and the same sum of squares as root * predictor.
Expr sufficient_rows(Expr predictor, Expr root) {
    Graph& graph = predictor.graph();
    const auto column_of = [&](Expr constant) {
        std::vector<double> column(predictor.size());
        for (std::size_t row = 0; row < column.size(); ++row) {
            column[row] = root.value(row) * constant.value(row);
        }
        return column;
    };
    Columns columns;
    for (std::size_t k = 1; k < predictor.arity(); k += 2) {
        columns.push_back(column_of(predictor.argument(k)));
    }
    columns.push_back(column_of(predictor.argument(0)));
    Columns factor = triangular_factor(columns);
    std::vector<Expr> arguments{graph.constant(factor.back())};
    for (std::size_t k = 1; k < predictor.arity(); k += 2) {
        arguments.insert(arguments.end(),
                         {graph.constant(factor[k / 2]), predictor.argument(k + 1)});
    }
    return graph.broadcast(graph.linear(arguments), factor.size());
}

}  // namespace

void reduce_to_sufficient_rows(std::vector<Term>& terms, std::vector<std::string>& notes) {
    for (Term& term : terms) {
        const std::optional<SquareTerm> parts = as_square(term);
        if (!parts || parts->residual.kind() != Kind::linear ||
            parts->residual.size() <= parts->residual.arity() / 2 + 1) {
            continue;
        }
        // A scale that differs by row must be known, and joins the weights.
        const Expr one = term.atom.graph().constant(1);
        const Expr shared = parts->scale.size() == 1 ? parts->scale : one;
        const Expr by_row = parts->scale.size() == 1 ? one : parts->scale;
        if (!(1 / by_row).is_finite_constant()) {
            continue;
        }
        const Expr rows = sufficient_rows(parts->residual, sqrt(-2 * term.weight) / by_row);
        notes.push_back(fmt::format("the {} rows of {} are reduced to {} sufficient ones",
                                    term.atom.size(), line_of(term.span), rows.size()));
        term.atom = square(rows / shared);
        term.weight = rows.graph().constant(-0.5);
    }
}

}  // namespace modelc
