#pragma once

#include <algorithm>
#include <cmath>

#include "core/numeric/box.hpp"
#include "core/numeric/range.hpp"

namespace modelc {

/// The largest double stands for infinity.
inline bool is_bounded(Range side) {
    return side.lo > -largest && side.hi < largest && std::isfinite(side.hi - side.lo);
}

/// A side of a box, with the scale in which bounds on it are written.
struct FramedSide {
    Range side;
    bool bounded = true;
    double centre = 0;
    double unit = 0;    ///< A bounded side lies within one unit of its centre.
    double anchor = 0;  ///< The point about which a backward sweep expands.

    /// `scale` is the unit if the side is unbounded.
    static FramedSide of(Range side, double anchor, double scale) {
        anchor = std::clamp(anchor, side.lo, side.hi);
        if (!is_bounded(side)) {
            return {side, false, anchor, scale, anchor};
        }
        const double centre = 0.5 * side.lo + 0.5 * side.hi;
        return {side, true, centre, std::max(side.hi - centre, centre - side.lo) * (1 + epsilon),
                anchor};
    }

    /// The side in units from the anchor. A single point counts as [-1, 1], with no slope along it.
    [[nodiscard]] Range offsets() const {
        if (unit == 0) {
            return {-1, 1};
        }
        return {side.lo > -largest ? (side.lo - anchor) / unit : -infinity,
                side.hi < largest ? (side.hi - anchor) / unit : infinity};
    }
};

}  // namespace modelc
