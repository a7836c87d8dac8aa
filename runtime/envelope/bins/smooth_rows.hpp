#pragma once

#include <optional>
#include <vector>

#include "compiler/rewrite/least_squares.hpp"
#include "compiler/rewrite/superposition.hpp"
#include "compiler/rewrite/terms.hpp"

namespace modelc {

/// Rows in the order of their predictor.
struct SortedRows {
    std::vector<double> predictor;
    std::vector<double> roots;  ///< Of the weights.
    Columns known;
};

/// A term -|roots * residual|^2 / (2 scale^2), whose residual is a sum of scalars times columns.
/// Each column is known, or is a smooth function of the parameters and of one predictor.
struct SmoothRows {
    SortedRows rows;
    Expr scale;
    std::vector<Expr> known_scalars;  ///< A constant one comes first.
    Expr variable;                    ///< Stands for the predictor in the curves.
    std::vector<Summand> curves;      ///< Each column is a scalar formula, defined everywhere.
};

/// Nothing if the term has another form, or no curve. It adds nodes to the term's graph.
std::optional<SmoothRows> find_smooth_rows(const Term& term);

}  // namespace modelc
