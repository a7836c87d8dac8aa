#pragma once

#include <cstddef>
#include <span>

#include "core/graph/graph.hpp"

namespace modelc {

/// For residuals e[t] = sum(lags[l - 1][t] e[t - l]) + offset[t] + slope[t] x, an enclosure for
/// `within` that has a floor under their sum of squares for every x. It reads the rows from `first`
/// up to `rows`, and counts every e[t] that they read, from t = 0 on. No expression if the
/// coefficients are not formulas of each row.
Expr residual_floor(Expr offset, Expr slope, std::span<const Expr> lags, std::size_t first,
                    std::size_t rows);

}  // namespace modelc
