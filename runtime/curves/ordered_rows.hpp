#pragma once

#include <optional>
#include <vector>

#include "runtime/curves/curve.hpp"

namespace modelc {

/// What one mean is fitted to: all the rows with the same predictors.
struct PooledRow {
    double outcome = 0;  ///< Their weighted average, to within `doubt`.
    double weight = 0;
    double doubt = 0;
    bool ends_chain = false;  ///< The next row is no neighbour.
    double trend = 0;
};

/// A curve's rows in order of their predictors. The total cost is at least `scatter` plus the sum
/// of weight (mean - outcome)^2 / 2. Many rows are dealt into chains that each span the curve.
struct OrderedRows {
    Expr means;
    std::vector<PooledRow> rows;
    double scatter = 0;

    /// If set, a mean is any multiple of `means`, plus any line in the rows' trends.
    bool has_trend = false;

    double spread = 0;  ///< Of the outcomes.
};

/// Nothing unless the costs are squares, and three rows differ. It adds nodes to the graph.
std::optional<OrderedRows> order_rows(const CurveFit& curve);

}  // namespace modelc
