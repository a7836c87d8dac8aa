#pragma once

#include <string>
#include <vector>

#include "compiler/rewrite/pieces.hpp"

namespace modelc {

/// A model in the course of being rewritten. Every rewrite keeps its density, up to a change of
/// variables whose Jacobian goes into the pieces or the constant.
struct Draft {
    Graph& graph;
    std::vector<Coordinate> coordinates;
    std::vector<Piece> pieces;
    double log_constant = 0;
    std::vector<Expr> originals;     ///< The model's own coordinates, in terms of these.
    std::vector<std::string> notes;  ///< What was done, for `explain`.
    std::vector<std::string> warnings;
    std::vector<bool> is_rotated = std::vector<bool>(coordinates.size());

    /// Adds a statement's log density to the pieces.
    void add(Expr log_density, const Span& span);

    /// Applies a rewrite to every piece, and takes the results apart again.
    void rewrite_pieces(const Replace& replace);

    /// Replaces coordinates, wherever `images` has an expression, in `originals`.
    void change_originals(const std::vector<Expr>& images);

    /// "a, b and c", or the first few and a count.
    [[nodiscard]] std::string names(const std::vector<std::size_t>& indices) const;
};

/// A rewrite that replaces parameter j by images[j], if that is an expression.
Replace replacing_parameters(const std::vector<Expr>& images);

/// "line 3"
std::string line_of(const Span& span);

}  // namespace modelc
