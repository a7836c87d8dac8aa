#pragma once

#include "compiler/rewrite/block.hpp"

namespace modelc {

/// Rough nanoseconds for each kind of work, counted from the graph. Decisions go by these and never
/// by the clock, so that a seed fixes the draws.
struct WorkCosts {
    explicit WorkCosts(const Block& block);

    double proposal;
    double likelihood;
    double bound;
};

}  // namespace modelc
