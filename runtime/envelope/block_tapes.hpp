#pragma once

#include <deque>
#include <optional>

#include "runtime/envelope/prior_bounds.hpp"
#include "runtime/envelope/scale_table.hpp"

namespace modelc {

/// All that the threads bounding one block share. Building it adds nodes to the block's graph.
struct BlockTapes {
    /// The roots of the bound tape. The second is minus half the sum of squares, if a scale is
    /// shared.
    enum Root : std::size_t { rest, squares };

    BlockTapes(const Block& of, const Options& options, const SimdBackend& chosen);

    const Block& block;
    const SimdBackend& backend;
    Bounds kind;
    Arithmetic arithmetic;
    BoundTape bounds;
    std::deque<PriorTape> priors;
    std::optional<ScaleTable> scale_table;
    double typical_misfit = 1;  ///< Half the sum of squares at the priors' centres.

    /// These take extra sweeps on each box, which a small problem does not repay.
    bool frees_bounded_sides;  ///< Linear coordinates are taken through their coefficients there
                               ///< too.
    bool seeks_floors;         ///< Under the sum of squares, about the best fit.
};

}  // namespace modelc
