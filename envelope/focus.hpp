#pragma once

#include <span>

#include "envelope/block_tapes.hpp"

namespace modelc {

/// For a block that is expected to have one mode: moves the centres of its axes there, and sets their scales so
/// that the first cuts part the posterior's bulk from its tails.
void focus_on_mode(const BlockTapes& tapes, std::span<BlockAxis> axes);

}  // namespace modelc
