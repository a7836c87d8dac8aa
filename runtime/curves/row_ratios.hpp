#pragma once

#include <optional>
#include <vector>

#include "core/graph/graph.hpp"

namespace modelc {

/// A column as `factor * ratios`, where the factor is the size of its positive part in one row of
/// reference. The ratios stay bounded where the column overflows or underflows, so they serve
/// amplitudes of any size. Where the factor is 0, a row that is not 0 has an infinite ratio. Both
/// read the reference row's data as further parameters.
struct RowRatios {
    Expr factor;
    Expr ratios;
    Expr log_size;           ///< Of each row, by which to choose the reference.
    std::vector<Expr> data;  ///< Constant k is parameter `first_spare` + k.
};

/// Nothing if the column has no positive factor that varies.
std::optional<RowRatios> row_ratios(Expr column, std::size_t first_spare);

}  // namespace modelc
