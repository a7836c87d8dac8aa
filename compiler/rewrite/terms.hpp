#pragma once

#include <optional>
#include <span>
#include <vector>

#include "compiler/lower/compiled_model.hpp"
#include "core/graph/traverse.hpp"

namespace modelc {

/// One part of a log density: the sum over rows of weight * atom, for a constant weight; or a gate,
/// which is 0 if its atom is true in every row and otherwise `weight`, -inf or NaN.
struct Piece {
    Expr weight;
    Expr atom;
    Span span;
    bool is_gate = false;

    /// The piece row by row.
    [[nodiscard]] Expr rows() const;

    [[nodiscard]] Piece with_rows(std::span<const std::size_t> rows) const;

    /// The sum of the weights over the atom's rows.
    [[nodiscard]] double total_weight() const;
};

/// Appends the pieces of the sum of a log density's rows, and returns what is constant.
double take_apart(Expr log_density, const Span& span, std::vector<Piece>& pieces);

/// The scalar sum of the pieces. Rows that are equal are evaluated once.
Expr put_together(Graph& graph, std::span<const Piece> pieces);

std::vector<Expr> atoms_of(std::span<const Piece> pieces);

/// weight * (residual / scale)^2, with a negative weight in every row.
struct SquarePiece {
    Expr residual;
    Expr scale;  ///< 1 if there is none.
};
std::optional<SquarePiece> as_square(const Piece& piece);

}  // namespace modelc
