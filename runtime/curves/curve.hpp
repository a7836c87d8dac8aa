#pragma once

#include <optional>
#include <vector>

#include "compiler/rewrite/block.hpp"
#include "compiler/rewrite/superposition.hpp"
#include "runtime/curves/row_costs.hpp"

namespace modelc {

/// Rows whose means are a sum of scalars times columns, and whose costs are convex in those means.
/// If the block shares a scale, half its sum of squares is at least the total cost, and its `rest`
/// is `others`. If not, its `rest` is at most `others` less the total cost.
struct CurveFit {
    std::vector<Summand> summands;
    RowCosts costs;
    Expr others;

    /// If the noise is unknown and not shared, each row's cost is divided by its variance, and
    /// `noise_terms` join `others`. Both read only coordinates that the means do not.
    Expr variances;
    Expr noise_terms;

    [[nodiscard]] std::size_t rows() const { return costs.weights.size(); }
};

/// Nothing unless the rows are normal or Poisson, some column varies, and some parameter is in no
/// column. It adds nodes to the block's graph.
std::optional<CurveFit> find_curve(const Block& block);

/// The coordinates that the columns read, in order.
std::vector<std::size_t> column_coordinates(const CurveFit& curve);

}  // namespace modelc
