#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "core/graph/graph.hpp"

namespace modelc {

/// A few rows with the same sums of squares and products as the residuals of many.
struct Scatter {
    std::vector<Expr> residuals;

    /// Row `explained + j` of residual j is the constant `unexplained[j]`. It is 0 in the residuals
    /// before j, so no mean and no multiple of those can reduce it. The rows after it are 0.
    std::size_t explained = 0;
    std::vector<double> unexplained;
};

/// For outcomes that are data, and means that are sums of columns of data times scalars. Nothing
/// for others, or if there would be no fewer rows.
std::optional<Scatter> sufficient_scatter(std::span<const Expr> outcomes,
                                          std::span<const Expr> means, std::size_t rows);

}  // namespace modelc
