#include "runtime/astar/search_region.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace modelc::paper {
namespace {

/// From 2^53 on, doubles skip integers, and such values are cut like reals.
bool has_integer_neighbours(double x) { return std::abs(x) < 0x1p53; }

bool can_cut(Range side, bool integer) {
    if (integer && has_integer_neighbours(side.lo) && has_integer_neighbours(side.hi)) {
        return side.lo < side.hi;
    }
    return std::nextafter(side.lo, side.hi) < side.hi;
}

std::array<Range, 2> cut(Range side, double x, bool integer) {
    if (!(integer && has_integer_neighbours(x)) && (x <= side.lo || x >= side.hi)) {
        x = std::midpoint(std::max(side.lo, -largest), std::min(side.hi, largest));
    }
    if (integer && has_integer_neighbours(x)) {
        const double last_on_left = std::min(std::floor(x), side.hi - 1);
        return {{{side.lo, last_on_left}, {last_on_left + 1, side.hi}}};
    }
    return {{{side.lo, x}, {x, side.hi}}};
}

/// Finite even for the whole line, which thus counts as longer than half of it.
double half_length(Range side) {
    return std::min(side.hi, largest) / 2 - std::max(side.lo, -largest) / 2;
}

}  // namespace

bool is_point(const Box& box) {
    return std::all_of(box.begin(), box.end(), [](Range side) { return side.lo == side.hi; });
}

std::optional<std::array<Box, 2>> split_side(const Box& box, std::size_t coordinate, double at,
                                             bool integer) {
    if (!can_cut(box[coordinate], integer)) {
        return std::nullopt;
    }
    const std::array<Range, 2> sides = cut(box[coordinate], at, integer);
    std::array<Box, 2> parts{box, box};
    parts[0][coordinate] = sides[0];
    parts[1][coordinate] = sides[1];
    return parts;
}

std::optional<std::array<Box, 2>> split_longest_side(const Box& box, std::span<const double> x,
                                                     const std::vector<bool>& integer) {
    std::size_t longest = box.size();
    for (std::size_t k = 0; k < box.size(); ++k) {
        if ((longest == box.size() || half_length(box[k]) > half_length(box[longest])) &&
            can_cut(box[k], integer[k])) {
            longest = k;
        }
    }
    if (longest == box.size()) {
        return std::nullopt;
    }
    return split_side(box, longest, x[longest], integer[longest]);
}

}  // namespace modelc::paper
