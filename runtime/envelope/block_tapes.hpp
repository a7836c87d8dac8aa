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

    /// Whether linear coordinates are taken through their coefficients on bounded sides too.
    bool frees_bounded_sides;

    /// Whether a floor under the sum of squares is also sought about the best fit.
    bool seeks_floors;
};

}  // namespace modelc
