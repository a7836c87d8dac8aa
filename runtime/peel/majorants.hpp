#pragma once

// Simple functions that lie above one row's log density, given a polygon that does.

#include <optional>
#include <span>
#include <vector>

#include "core/numeric/range.hpp"

namespace modelc {

struct Corner {
    double x;
    double y;
};

/// Corners by rising x, with x measured from the point of contact. Between corners, the function
/// lies under the segment that joins them. No y is -inf or NaN.
using Polygon = std::vector<Corner>;

/// level + slope x - curvature x^2 / 2
struct RowParabola {
    double level = 0;
    double slope = 0;
    double curvature = 0;
};

/// The slope at x of the least concave function above the polygon. Beyond an end, it is that at the
/// end.
double hull_slope(const Polygon& polygon, double x);

/// The parabola above the polygon, with the given slope at 0, whose mean is least when x has mean 0
/// and about the given variance.
RowParabola parabola_above(const Polygon& polygon, double slope, double variance, bool may_curve_up,
                           Polygon& scratch);

/// The same, with the slope free and x of any mean.
RowParabola parabola_of_least_mean(const Polygon& polygon, double mean, double variance);

/// level + slopes.lo x to the right, and level + slopes.hi x to the left. If they cross, it is a
/// valley.
struct Tent {
    double level = 0;
    Range slopes;
    double tangent = 0;  ///< Between them: a first guess at a slope that the rows balance.
};

/// A tent on the whole line, `lift` above the polygon's concave hull at 0. Beyond the polygon, the
/// function falls at least as fast as `rays` says: lo is the slope to the right and hi to the left.
/// The tent's slopes are within `steepest` of the tangent, unless the rays cross.
std::optional<Tent> tent_above(const Polygon& polygon, Range rays, double lift, double steepest);

/// A tent that lies, within the reach, above a hill: a function that is above the polygon and never
/// rises away from 0. The function must not rise beyond the polygon's ends.
Tent tent_above_hill(const Polygon& polygon, double reach, double lift, double steepest);

/// level - depth min(x^2 / reach^2, 1)
struct Plateau {
    double level = 0;
    double depth = 0;
};

/// It holds on the whole line, if the function does not rise beyond the polygon's ends.
Plateau plateau_above(const Polygon& polygon, double reach, double deepest);

/// The least level of a parabola above the polygon.
double level_above(const Polygon& polygon, double slope, double curvature);

inline double highest_corner(const Polygon& polygon) { return level_above(polygon, 0, 0); }

}  // namespace modelc
