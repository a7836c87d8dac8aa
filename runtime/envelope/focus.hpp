#pragma once

#include <optional>
#include <span>

#include "runtime/envelope/block_tapes.hpp"

namespace modelc {

/// For a block that is expected to have one mode: moves the centres of its axes there, and sets
/// their scales by the posterior's width. Returns a box about its bulk, if one is found.
std::optional<Box> focus_on_mode(const BlockTapes& tapes, std::span<BlockAxis> axes);

}  // namespace modelc
