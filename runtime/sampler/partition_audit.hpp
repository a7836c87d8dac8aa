#pragma once

#include <deque>

#include "core/graph/precise.hpp"
#include "runtime/sampler/partition.hpp"

namespace modelc {

/// Proposals test the envelopes only where those are heavy, so a region that was wrongly dropped or
/// made light would never be looked at again. This tests them at points of the prior, as many as a
/// small share of the `work` done in bounding pays for. Throws BoundError.
void audit_partition(const Block& block, const std::deque<Region>& regions, const WorkCosts& costs,
                     double work, Random random, const Poll& poll);

}  // namespace modelc
