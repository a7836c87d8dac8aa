#pragma once

#include "compiler/rewrite/block.hpp"

namespace modelc {

/// Rough nanoseconds for each kind of work, counted from the graph. Decisions go by these and never
/// by the clock, so that a seed fixes the draws.
struct WorkCosts {
    explicit WorkCosts(const Block& block);

    /// Most proposals will then need no likelihood.
    void use_squeeze(std::size_t terms);

    double proposal;
    double squeeze = 0;
    double likelihood;
    double bound;
    double draw;  ///< From a tight envelope.
};

}  // namespace modelc
