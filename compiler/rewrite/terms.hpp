#pragma once

#include <optional>
#include <span>
#include <vector>

#include "compiler/lower/compiled_model.hpp"
#include "core/graph/traverse.hpp"

namespace modelc {

/// One part of a log density: the sum over rows of weight * atom, for a constant weight; or a gate,
/// which is 0 if its atom is true in every row and otherwise `weight`, -inf or NaN.
struct Term {
    Expr weight;
    Expr atom;
    Span span;
    bool is_gate = false;

    /// The term row by row.
    [[nodiscard]] Expr rows() const;

    [[nodiscard]] Term with_rows(std::span<const std::size_t> rows) const;

    /// The sum of the weights over the atom's rows.
    [[nodiscard]] double total_weight() const;
};

/// Appends the terms of the sum of a log density's rows, and returns what is constant.
double take_apart(Expr log_density, const Span& span, std::vector<Term>& terms);

/// The scalar sum of the terms. Rows that are equal are evaluated once.
Expr put_together(Graph& graph, std::span<const Term> terms);

std::vector<Expr> atoms_of(std::span<const Term> terms);

/// weight * (residual / scale)^2, with a negative weight in every row.
struct SquareTerm {
    Expr residual;
    Expr scale;  ///< 1 if there is none.
};
std::optional<SquareTerm> as_square(const Term& term);

}  // namespace modelc
