#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "compiler/rewrite/least_squares.hpp"
#include "compiler/rewrite/rewrites.hpp"
#include "core/graph/operators.hpp"

namespace modelc {
namespace {

std::vector<double> each_row(Expr constant, std::size_t rows) {
    std::vector<double> column(rows);
    for (std::size_t row = 0; row < rows; ++row) {
        column[row] = constant.value(row);
    }
    return column;
}

/// Where the outcomes are huge beside their scatter, rounding the factor would move the fit by a
/// double or two. The coefficients are then measured from the best fit, which is returned; but not
/// if its terms cancel, since the priors may hold the posterior far from such a fit.
std::optional<std::vector<double>> origin_for(const Columns& factor) {
    constexpr double most_share = 1e-8;
    constexpr double most_cancellation = 4;
    if (!(unexplained_share(factor, factor.size() - 1) < most_share)) {
        return std::nullopt;
    }
    std::vector<double> fit = best_fit(factor);
    for (std::size_t k = 0; k < fit.size(); ++k) {
        if (!(std::abs(fit[k]) * length_of(factor[k]) <
              most_cancellation * length_of(factor.back()))) {
            return std::nullopt;
        }
    }
    return fit;
}

/// Makes the last column the predictor's value at the origin.
void move_to_origin(Columns& columns, std::span<const double> origin) {
    for (std::size_t row = 0; row < columns.back().size(); ++row) {
        long double value = columns.back()[row];
        for (std::size_t k = 0; k < origin.size(); ++k) {
            value += static_cast<long double>(origin[k]) * columns[k][row];
        }
        columns.back()[row] = static_cast<double>(value);
    }
}

/// A linear predictor with fewer rows and the same sum of squares as root * predictor; or no
/// expression, if that overflows.
Expr sufficient_rows(Expr predictor, Expr root) {
    Graph& graph = predictor.graph();
    const std::vector<double> weights = each_row(root, predictor.size());
    Columns columns;
    for (std::size_t k = 1; k < predictor.arity(); k += 2) {
        columns.push_back(each_row(predictor.argument(k), predictor.size()));
    }
    columns.push_back(each_row(predictor.argument(0), predictor.size()));
    Columns factor = triangular_factor(columns, weights);
    const std::optional<std::vector<double>> origin = origin_for(factor);
    if (origin) {
        move_to_origin(columns, *origin);
        factor = triangular_factor(columns, weights);
    }
    if (!std::all_of(factor.begin(), factor.end(),
                     [](const auto& column) { return std::isfinite(length_of(column)); })) {
        return {};
    }
    std::vector<Expr> arguments{graph.constant(factor.back())};
    for (std::size_t k = 0; k + 1 < factor.size(); ++k) {
        const Expr coefficient = predictor.argument(2 * k + 2);
        arguments.insert(arguments.end(), {graph.constant(factor[k]),
                                           origin ? coefficient - (*origin)[k] : coefficient});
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
        const Expr root = sqrt(-2 * term.weight) / by_row;
        const Expr rows =
            root.is_finite_constant() ? sufficient_rows(parts->residual, root) : Expr{};
        if (!rows) {
            continue;
        }
        notes.push_back(fmt::format("the {} rows of {} are reduced to {} sufficient ones",
                                    term.atom.size(), line_of(term.span), rows.size()));
        term.atom = square(rows / shared);
        term.weight = rows.graph().constant(-0.5);
    }
}

}  // namespace modelc
