#pragma once

#include <deque>

#include "core/graph/precise.hpp"
#include "runtime/sampler/partition.hpp"

namespace modelc {

/// Proposals test the envelopes only where those are heavy, so a region that was wrongly dropped or
/// made light would never be looked at again. This tests them at `count` points of the prior or
/// more. Throws BoundError.
void audit_partition(const Block& block, const std::deque<Region>& regions, std::size_t count,
                     Random random, const Poll& poll);

}  // namespace modelc
