#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "compiler/rewrite/least_squares.hpp"
#include "compiler/rewrite/rewrites.hpp"
#include "compiler/rewrite/superposition.hpp"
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

/// x as scalars times known columns, with the one that has no scalar last; or nothing.
std::vector<Summand> known_columns(Expr x) {
    Graph& graph = x.graph();
    std::vector<Summand> parts;
    Expr offset = x.kind() == Kind::linear ? x.argument(0) : graph.constant(0);
    for (std::size_t k = 1; x.kind() == Kind::linear && k < x.arity(); k += 2) {
        parts.push_back({x.argument(k + 1), x.argument(k)});
    }
    for (const Summand& part :
         x.kind() == Kind::linear ? std::vector<Summand>{} : superposition(x)) {
        if (!part.column.is_finite_constant() || !part.scalar.range().total ||
            !part.scalar.node().finite) {
            return {};
        }
        if (part.scalar.is_constant()) {
            offset = offset + part.scalar * part.column;
        } else {
            parts.push_back(part);
        }
    }
    parts.push_back({graph.constant(1), offset});
    return parts;
}

/// A predictor with fewer rows and the same sum of squares as root times the summands; or no
/// expression, if that overflows.
Expr sufficient_rows(std::span<const Summand> summands, std::size_t rows, Expr root) {
    Graph& graph = root.graph();
    const std::vector<double> weights = each_row(root, rows);
    Columns columns;
    for (const Summand& summand : summands) {
        columns.push_back(each_row(summand.column, rows));
    }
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
        const Expr coefficient = summands[k].scalar;
        arguments.insert(arguments.end(), {graph.constant(factor[k]),
                                           origin ? coefficient - (*origin)[k] : coefficient});
    }
    return graph.broadcast(graph.linear(arguments), factor.size());
}

}  // namespace

void reduce_to_sufficient_rows(std::vector<Term>& terms, std::vector<std::string>& notes) {
    for (Term& term : terms) {
        const std::optional<SquareTerm> parts = as_square(term);
        const std::vector<Summand> summands =
            parts ? known_columns(parts->residual) : std::vector<Summand>{};
        if (!parts || summands.size() < 2 || parts->residual.size() <= summands.size()) {
            continue;
        }
        // A scale that differs by row must be known, and joins the weights.
        const Expr one = term.atom.graph().constant(1);
        const Expr shared = parts->scale.size() == 1 ? parts->scale : one;
        const Expr by_row = parts->scale.size() == 1 ? one : parts->scale;
        const Expr root = sqrt(-2 * term.weight) / by_row;
        const Expr rows = root.is_finite_constant()
                              ? sufficient_rows(summands, parts->residual.size(), root)
                              : Expr{};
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
