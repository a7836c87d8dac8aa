#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "compiler/rewrite/terms.hpp"

namespace modelc {

/// An expression in the originals, and a cheaper or more accurate one that is equal to it.
struct Shortcut {
    Expr from;
    Expr to;
};

/// A model in the course of being rewritten. Every rewrite keeps its density, up to a change of
/// variables whose Jacobian goes into the terms or the constant.
struct ModelIr {
    Graph& graph;
    std::vector<Coordinate> coordinates;
    std::vector<Term> terms;
    double log_constant = 0;
    std::vector<Expr> originals;     ///< The model's own coordinates, in terms of these.
    std::vector<std::string> notes;  ///< What was done, for `explain`.
    std::vector<std::string> warnings;
    std::vector<Shortcut> shortcuts;
    Expr log_jacobian;  ///< As in Problem. A rewrite adds its part after it changes the originals.

    /// Adds a statement's log density to the terms.
    void add(Expr log_density, const Span& span);

    /// Applies a rewrite to every term, and takes the results apart again.
    void rewrite_terms(const Replace& replace);

    /// Sees a statement's terms of one length, and may change its scalar terms. Returns what
    /// replaces the first, or no expression to keep both.
    using RowRewrite = std::function<Expr(std::span<const Term> rows, std::vector<Term>& scalars)>;

    /// Gates stay as they are. `note` follows the line's number.
    void rewrite_rows(std::string_view note, const RowRewrite& rewrite);

    /// Replaces coordinates, wherever `images` has an expression, in `originals`, `shortcuts` and
    /// `log_jacobian`.
    void change_originals(const std::vector<Expr>& images);

    /// A coordinate with the law of a family of two arguments, for the given place.
    [[nodiscard]] Coordinate standard_coordinate(std::size_t place, std::string name,
                                                 const Span& span, std::string_view family,
                                                 double first, double second) const;

    /// The coordinates of each `param` statement that has several, in order.
    [[nodiscard]] std::vector<std::vector<std::size_t>> declared_vectors() const;

    void note_integrated(const std::vector<std::size_t>& indices, const Span& span);

    /// "a, b and c", or the first few and a count.
    [[nodiscard]] std::string names(const std::vector<std::size_t>& indices) const;
};

/// A rewrite that replaces parameter j by images[j], if that is an expression.
Replace replacing_parameters(const std::vector<Expr>& images);

inline bool is_same_statement(const Span& a, const Span& b) {
    return a.source == b.source && a.begin == b.begin;
}

/// "line 3"
std::string line_of(const Span& span);

}  // namespace modelc
