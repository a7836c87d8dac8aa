#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "core/graph/graph.hpp"

namespace modelc {

/// e[t] = sum(lags[l - 1][t] e[t - l]) + offset[t], for t below `rows`. A lag that reaches before
/// the first row has the coefficient 0. The rows from `hidden` on are the residuals, or minus them.
struct ResidualSteps {
    std::vector<Expr> lags;
    Expr offset;
    std::size_t rows = 0;
    std::size_t hidden = 0;
    bool is_negated = false;
};

/// Nothing unless the residuals follow such a recurrence. The model has `dimension` coordinates.
std::optional<ResidualSteps> find_residual_steps(Expr residuals, std::size_t dimension);

/// The same for the squares of some rows of a recurrence.
std::optional<ResidualSteps> find_squared_steps(Expr output, std::size_t dimension);

/// Consecutive rows of x. A scalar stands for any of them.
Expr rows_from(Expr x, std::size_t first, std::size_t count);

}  // namespace modelc
