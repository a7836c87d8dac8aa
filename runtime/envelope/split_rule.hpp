#pragma once

// Heuristics for splitting a box. Soundness asks only that the two parts cover it.

#include <optional>
#include <span>
#include <utility>

#include "compiler/rewrite/block.hpp"

namespace modelc {

/// So many scales from its centre, an axis's tails begin.
inline constexpr double bulk_scales = 3;

struct Split {
    std::size_t coordinate = 0;
    double cut = 0;  ///< The upper end of the lower part.
};

/// Where to cut a side, in terms that do not depend on the coordinate's units. Nothing if the side
/// holds too few doubles.
std::optional<double> cut_point(const BlockAxis& axis, Range side, double remoteness = 1);

/// Cuts the side with the highest score. Doubtful scores are weighed by the sides' widths. Nothing
/// if no side can be cut.
std::optional<Split> choose_split(std::span<const BlockAxis> axes, std::span<const Range> box,
                                  std::span<const double> score, bool is_doubtful = false);

/// The lower part or the upper part of the side that is split.
Range part_of(const BlockAxis& axis, Range side, double cut, bool is_upper);

}  // namespace modelc
