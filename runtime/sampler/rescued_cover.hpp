#pragma once

#include <memory>

#include "runtime/sampler/context.hpp"
#include "runtime/sampler/cover.hpp"
#include "runtime/tape/programs.hpp"

namespace modelc {

/// A block's own cover. If that is slow to become fit to search, boxes of all the block's axes take
/// turns with it, and the lighter of the two is searched.
std::unique_ptr<Cover> with_boxes_in_reserve(std::unique_ptr<Cover> own, const Block& block,
                                             const SimdBackend& backend, Context& context);

}  // namespace modelc
