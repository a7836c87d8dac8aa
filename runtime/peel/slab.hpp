#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include "runtime/peel/regression.hpp"

namespace modelc {

/// A box of the shapes, and the point of it about which bounds are expanded.
struct Slab {
    Box sides;
    std::vector<double> centre;

    /// Side k, measured from the centre.
    [[nodiscard]] Range offsets(std::size_t k) const {
        return {sides[k].lo - centre[k], sides[k].hi - centre[k]};
    }
};

/// A scale on which equal steps are equally worth a cut: linear near an axis's centre, and so
/// compressed far from it that a few halvings reach the last double.
inline double warped(const LinkedAxis& axis, double t) {
    return std::asinh(std::asinh(std::clamp((t - axis.centre) / axis.spread, -largest, largest)));
}

inline double warped_width(const LinkedAxis& axis, Range side) {
    return warped(axis, side.hi) - warped(axis, side.lo);
}

inline double warped_middle(const LinkedAxis& axis, Range side) {
    const double middle = 0.5 * (warped(axis, side.lo) + warped(axis, side.hi));
    const double t = axis.centre + axis.spread * std::sinh(std::sinh(middle));
    return t > side.lo && t < side.hi ? t : 0.5 * side.lo + 0.5 * side.hi;
}

}  // namespace modelc
