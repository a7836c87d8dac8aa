#include <fmt/core.h>

#include <algorithm>
#include <unordered_set>

#include "compiler/rewrite/least_squares.hpp"
#include "compiler/rewrite/rewrites.hpp"
#include "graph/linear_parts.hpp"
#include "graph/operators.hpp"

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

void fuse_linear_predictors(Draft& draft) {
    std::vector<bool> is_real;
    for (const Coordinate& coordinate : draft.coordinates) {
        is_real.push_back(!coordinate.integer);
    }
    const std::unordered_set<NodeId> wanted = outermost_linear(atoms_of(draft.pieces), is_real);
    LinearParts parts(is_real);
    draft.rewrite_pieces([&](Expr node, std::span<const Expr>) {
        return wanted.contains(node.id()) ? fused(node, parts, draft.coordinates) : Expr{};
    });
}

void reduce_to_sufficient_rows(std::vector<Piece>& pieces, std::vector<std::string>& notes) {
    for (Piece& piece : pieces) {
        const std::optional<SquarePiece> parts = as_square(piece);
        if (!parts || parts->residual.kind() != Kind::linear ||
            (parts->scale.size() > 1 && !(1 / parts->scale).is_finite_constant()) ||
            parts->residual.size() <= parts->residual.arity() / 2 + 1) {
            continue;
        }
        const Expr scale =
            parts->scale.size() == 1 ? parts->scale : parts->scale.graph().constant(1);
        const Expr rows = sufficient_rows(
            parts->residual,
            sqrt(-2 * piece.weight) /
                (parts->scale.size() == 1 ? scale.graph().constant(1) : parts->scale));
        notes.push_back(fmt::format("the {} rows of {} are reduced to {} sufficient ones",
                                    piece.atom.size(), line_of(piece.span), rows.size()));
        piece.atom = square(rows / scale);
        piece.weight = rows.graph().constant(-0.5);
    }
}

}  // namespace modelc
