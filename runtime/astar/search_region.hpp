#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "core/numeric/box.hpp"
#include "core/numeric/range.hpp"

namespace modelc::paper {

/// A box whose envelope is the prior times a constant. The default method's Region has a proposal
/// of its own.
struct SearchRegion {
    Box box;
    double log_mass = -infinity;  ///< Under i(x).
    double bound = infinity;      ///< At least o(x) on the box.

    /// The log mass of the envelope exp(i(x) + bound).
    [[nodiscard]] double log_weight() const {
        return log_mass == -infinity ? -infinity : log_mass + bound;
    }
};

/// Memory to allow for each region held, with room for its container to grow.
inline std::size_t region_bytes(std::size_t dimension) { return 256 + dimension * sizeof(Range); }

bool is_point(const Box& box);

/// Cuts one side, if it is long enough. Both parts are smaller than the box and together they have
/// all its mass: the place of the cut is not removed, so an integer value can recur.
std::optional<std::array<Box, 2>> split_side(const Box& box, std::size_t coordinate, double at,
                                             bool integer);

/// Cuts the longest side that can be cut, at x.
std::optional<std::array<Box, 2>> split_longest_side(const Box& box, std::span<const double> x,
                                                     const std::vector<bool>& integer);

}  // namespace modelc::paper
