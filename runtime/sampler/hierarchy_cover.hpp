#pragma once

#include <memory>
#include <string>

#include "runtime/sampler/context.hpp"
#include "runtime/sampler/cover.hpp"
#include "runtime/tape/programs.hpp"

namespace modelc {

/// Covers a block that is a hierarchy, by boxes of its hyperparameters alone. A box proposes them
/// from their priors, under a constant bound on the marginal.
std::unique_ptr<Cover> make_hierarchy_cover(const Block& block, const SimdBackend& backend,
                                            Context& context);

/// What makes a hierarchy slow, and what to try.
std::string describe_slow_hierarchy(const Block& block);

}  // namespace modelc
