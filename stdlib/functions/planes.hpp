#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>

#include "core/numeric/function.hpp"

// What the rules that give a Plane have in common.

namespace modelc {

/// A finite side as its centre and a radius that is never too short.
struct Spread {
    explicit Spread(Range side)
        : centre(0.5 * side.lo + 0.5 * side.hi),
          radius(std::max(side.hi - centre, centre - side.lo) * (1 + 2 * epsilon)) {}

    double centre;
    double radius;
};

inline double total_error(const Plane& plane) {
    return plane.error[0] + plane.error[1] + plane.error[2] + plane.error[3];
}

/// Narrows the plane's range to what the plane itself allows on the box.
inline void narrow_to_plane(Plane& plane, std::span<const Range> box) {
    double reach = total_error(plane);
    for (std::size_t k = 0; k < box.size(); ++k) {
        reach += std::abs(plane.slope[k]) *
                 std::max(box[k].hi - plane.from[k], plane.from[k] - box[k].lo);
    }
    reach += 16 * epsilon * (reach + std::abs(plane.value));
    if (reach < infinity) {
        plane.range.lo = std::max(plane.range.lo, plane.value - reach);
        plane.range.hi = std::min(plane.range.hi, plane.value + reach);
    }
}

/// Cuts a side down to a domain. `total` is cleared unless the side was inside it, and defined.
inline Range inside_domain(Range side, Range domain, bool& total) {
    total = total && side.total && domain.lo <= side.lo && side.hi <= domain.hi;
    return side.empty() ? side : Range{std::max(side.lo, domain.lo), std::min(side.hi, domain.hi)};
}

inline constexpr Range no_values{undefined, undefined, false};

}  // namespace modelc
