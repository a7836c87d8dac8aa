#pragma once

#include <optional>

#include "compiler/rewrite/block.hpp"

namespace modelc {

/// A block like one with a shared scale, whose sum of squares is estimated from a few of the rows.
/// Nothing if there are not many. Only its saturated envelopes hold for the true block, since they
/// hold for any sum of squares.
std::optional<Block> subsampled(const Block& block);

}  // namespace modelc
