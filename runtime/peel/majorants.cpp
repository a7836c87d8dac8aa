// A concave function lies above a polygon if it lies above its corners. So heuristics choose each
// majorant's shape, and its level is then set to the least that clears every corner.

#include "runtime/peel/majorants.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

namespace modelc {
namespace {

/// Covers the handful of roundings in one corner's height, relative to the sizes of their terms.
constexpr double corner_error = 8 * epsilon;

struct Bridge {
    Corner left;
    Corner right;

    [[nodiscard]] double slope() const { return (right.y - left.y) / (right.x - left.x); }
};

/// The edge of the upper hull that spans x, found by pivoting on each end in turn. It starts
/// from two corners with left.x <= x < right.x.
Bridge bridge_over(double x, std::span<const Corner> corners, Bridge bridge) {
    constexpr int most_pivots = 8;
    for (int pivot = 0; pivot < most_pivots; ++pivot) {
        const Corner near = x - bridge.left.x < bridge.right.x - x ? bridge.left : bridge.right;
        const double slope = bridge.slope();
        // Corners are compared by the slope that they would give, and only if above the line.
        double least = slope;
        double most = slope;
        const Corner* left = nullptr;
        const Corner* right = nullptr;
        for (const Corner& corner : corners) {
            const double rise = slope * (corner.x - near.x);
            if (!(corner.y - near.y - rise > 1e-12 * std::abs(rise))) {
                continue;
            }
            const double own = corner.x > x ? Bridge{bridge.left, corner}.slope()
                                            : Bridge{corner, bridge.right}.slope();
            if (corner.x > x && own > most) {
                most = own;
                right = &corner;
            } else if (corner.x <= x && own < least) {
                least = own;
                left = &corner;
            }
        }
        if (left == nullptr && right == nullptr) {
            break;
        }
        if (right != nullptr && (left == nullptr || pivot % 2 == 0)) {
            bridge.right = *right;
        } else {
            bridge.left = *left;
        }
    }
    return bridge;
}

/// Three corners, and the weights on them that give x a chosen mean and variance.
struct Triple {
    std::array<Corner, 3> corners;

    [[nodiscard]] double weight(std::size_t k, double mean, double variance) const {
        const double a = corners[(k + 1) % 3].x;
        const double b = corners[(k + 2) % 3].x;
        return (variance + (mean - a) * (mean - b)) / ((corners[k].x - a) * (corners[k].x - b));
    }

    /// The one through all three.
    [[nodiscard]] RowParabola parabola() const {
        const auto& [a, b, c] = corners;
        const double first = Bridge{a, b}.slope();
        const double bend = (Bridge{b, c}.slope() - first) / (c.x - a.x);
        return {a.y - first * a.x + bend * a.x * b.x, first - bend * (a.x + b.x), -2 * bend};
    }

    /// Takes the corner in, for the one whose weight would first fall to 0.
    void pivot(Corner entering, double mean, double variance) {
        std::size_t leaving = 0;
        double least = infinity;
        for (std::size_t k = 0; k < corners.size(); ++k) {
            const double fall = weight(k, entering.x, 0);
            if (const double room = weight(k, mean, variance) / fall; fall > 0 && room < least) {
                least = room;
                leaving = k;
            }
        }
        corners[leaving] = entering;
    }
};

/// For rays that meet or cross, as those of a straight row do. It is opened by more than the
/// corners' rounding, so that far ones do not raise it.
std::optional<Tent> valley_above(const Polygon& polygon, Range rays) {
    const double middle = 0.5 * rays.lo + 0.5 * rays.hi;
    const double opening = 16 * corner_error * std::abs(middle);
    Tent valley{-infinity,
                {std::max(rays.lo, middle) + opening, std::min(rays.hi, middle) - opening},
                middle};
    const auto clear = [&](Corner corner, double slope) {
        const double rise = slope * corner.x;
        valley.level = std::max(
            valley.level, corner.y - rise + corner_error * (std::abs(corner.y) + std::abs(rise)));
    };
    clear(polygon.front(), valley.slopes.hi);
    clear(polygon.back(), valley.slopes.lo);
    for (std::size_t k = 1; k < polygon.size(); ++k) {
        const double slope = polygon[k - 1].x >= 0 ? valley.slopes.lo
                             : polygon[k].x <= 0   ? valley.slopes.hi
                                                   : middle;
        clear(polygon[k - 1], slope);
        clear(polygon[k], slope);
    }
    const double reach = std::max(-polygon.front().x, polygon.back().x);
    return std::isfinite(valley.level + middle * reach) ? std::optional(valley) : std::nullopt;
}

double height_of(const RowParabola& parabola, double x) {
    return parabola.level + x * (parabola.slope - 0.5 * parabola.curvature * x);
}

}  // namespace

// A convex parabola sags by -curvature w^2 / 8 between corners that are w apart.
double level_above(const Polygon& polygon, double slope, double curvature) {
    const double sag = std::max(-curvature, 0.0) * (0.125 + epsilon);
    double level = -infinity;
    double last_width = 0;
    for (std::size_t k = 0; k < polygon.size(); ++k) {
        const Corner corner = polygon[k];
        const double rise = slope * corner.x;
        double fall = 0.5 * curvature * corner.x * corner.x;
        const double error = corner_error * (std::abs(corner.y) + std::abs(rise) + std::abs(fall));
        if (sag > 0) {
            const double next_width = k + 1 < polygon.size() ? polygon[k + 1].x - corner.x : 0;
            const double width = std::max(std::exchange(last_width, next_width), next_width);
            fall += sag * width * width;
        }
        const double needed = corner.y - rise + fall + error;
        if (std::isnan(needed)) {
            return infinity;
        }
        level = std::max(level, needed);
    }
    return level;
}

double hull_slope(const Polygon& polygon, double x) {
    const double length = polygon.back().x - polygon.front().x;
    x = std::max(
        std::min(x, polygon.back().x - 1e-3 * std::min(length, std::abs(polygon.back().x))),
        polygon.front().x);
    const auto right = std::partition_point(polygon.begin(), polygon.end(),
                                            [&](const Corner& corner) { return corner.x <= x; });
    return right == polygon.end() ? 0 : bridge_over(x, polygon, {*(right - 1), *right}).slope();
}

// The level is the greatest y - slope x + curvature x^2 / 2. So the best curvature is minus the
// slope, at variance / 2, of the hull of y - slope x plotted against x^2 / 2.
RowParabola parabola_above(const Polygon& polygon, double slope, double variance, bool may_curve_up,
                           Polygon& scratch) {
    scratch.resize(polygon.size());
    std::size_t nearest = 0;
    for (std::size_t k = 0; k < polygon.size(); ++k) {
        scratch[k] = {0.5 * polygon[k].x * polygon[k].x, polygon[k].y - slope * polygon[k].x};
        nearest = scratch[k].x < scratch[nearest].x ? k : nearest;
    }
    const Corner farthest = scratch.front().x > scratch.back().x ? scratch.front() : scratch.back();
    const double mean = std::max(std::min(0.5 * variance, 0.3 * farthest.x), scratch[nearest].x);
    double curvature = 0;
    if (mean < farthest.x) {
        // Bending a little less keeps the far corners' rounding out of the level.
        curvature = -(1 - 1e-9) * bridge_over(mean, scratch, {scratch[nearest], farthest}).slope();
    }
    if (curvature > 0 && curvature < infinity) {
        return {level_above(polygon, slope, curvature), slope, curvature};
    }
    const RowParabola line{level_above(polygon, slope, 0), slope, 0};
    if (!may_curve_up || !(curvature < 0)) {
        return line;
    }
    const double level = level_above(polygon, slope, curvature);
    return level - curvature * mean < line.level ? RowParabola{level, slope, curvature} : line;
}

// Its dual is the law on the corners, with these moments, whose mean height is greatest. Three
// corners carry that law, and the simplex method finds them.
RowParabola parabola_of_least_mean(const Polygon& polygon, double mean, double variance) {
    constexpr int most_pivots = 10;
    const Corner first = polygon.front();
    const Corner last = polygon.back();
    mean = std::clamp(mean, std::lerp(first.x, last.x, 0.02),
                      std::max(std::lerp(first.x, last.x, 0.98), std::lerp(first.x, last.x, 0.02)));
    const auto line = [&] {
        const double slope = hull_slope(polygon, mean);
        return RowParabola{level_above(polygon, slope, 0), slope, 0};
    };
    const auto after = std::partition_point(polygon.begin(), polygon.end(),
                                            [&](const Corner& corner) { return corner.x <= mean; });
    if (after == polygon.end()) {
        return line();
    }
    const Corner before = *(after - 1);
    variance = std::max(std::min(variance, 0.8 * (mean - first.x) * (last.x - mean)),
                        (mean - before.x) * (after->x - mean));
    Triple triple{{before, variance > (mean - before.x) * (last.x - mean) ? first : *after, last}};
    if (triple.corners[1].x == last.x) {
        triple.corners[1] = first;
    }
    RowParabola best = triple.parabola();
    for (int pivot = 0; pivot < most_pivots; ++pivot) {
        const Corner* entering = nullptr;
        double most = 1e-4;
        for (const Corner& corner : polygon) {
            const double excess = corner.y - height_of(best, corner.x);
            entering = excess > most ? &corner : entering;
            most = std::max(most, excess);
        }
        if (entering == nullptr) {
            break;
        }
        triple.pivot(*entering, mean, variance);
        best = triple.parabola();
    }
    best.level = level_above(polygon, best.slope, best.curvature);
    if (best.curvature > 0 && best.level < infinity) {
        return best;
    }
    const RowParabola straight = line();
    return height_of(best, mean) - 0.5 * best.curvature * variance < height_of(straight, mean)
               ? best
               : straight;
}

std::optional<Tent> tent_above(const Polygon& polygon, Range rays, double lift, double steepest) {
    const double tangent = hull_slope(polygon, 0);
    if (!(rays.lo < rays.hi) || std::isnan(tangent)) {
        return valley_above(polygon, rays);
    }
    const double slope = std::clamp(tangent, rays.lo, rays.hi);
    Tent tent{level_above(polygon, slope, 0) + lift,
              {std::max(rays.lo, slope - steepest), std::min(rays.hi, slope + steepest)},
              slope};
    for (const Corner& corner : polygon) {
        const double drop =
            corner.y - tent.level + corner_error * (std::abs(corner.y) + std::abs(tent.level));
        if (corner.x > 0) {
            tent.slopes.lo = std::max(tent.slopes.lo, std::min(drop / corner.x, slope));
        } else if (corner.x < 0) {
            tent.slopes.hi = std::min(tent.slopes.hi, std::max(drop / corner.x, slope));
        }
    }
    return std::isfinite(tent.level) ? std::optional(tent) : std::nullopt;
}

// Each corner of the hill is raised to the highest that lies further out on its side.
Tent tent_above_hill(const Polygon& polygon, double reach, double lift, double steepest) {
    Polygon hill = polygon;
    hill.insert(hill.begin(), {std::min(hill.front().x, -reach), hill.front().y});
    hill.push_back({std::max(hill.back().x, reach), hill.back().y});
    const auto middle = static_cast<std::size_t>(
        std::partition_point(hill.begin(), hill.end(),
                             [](const Corner& corner) { return corner.x < 0; }) -
        hill.begin());
    const double top = highest_corner(polygon);
    for (std::size_t k = 1; k < middle; ++k) {
        hill[k].y = std::max(hill[k].y, hill[k - 1].y);
    }
    for (std::size_t k = hill.size() - 1; k > middle; --k) {
        hill[k - 1].y = std::max(hill[k - 1].y, hill[k].y);
    }
    // The segment that spans 0 is made level.
    hill[middle].y = hill[middle - (middle > 0 ? 1 : 0)].y =
        std::max(hill[middle].y, hill[middle - (middle > 0 ? 1 : 0)].y);
    std::size_t first = 0;
    std::size_t last = hill.size() - 1;
    while (first + 1 < last && hill[first + 1].x <= -reach) {
        ++first;
    }
    while (last > first + 1 && hill[last - 1].x >= reach) {
        --last;
    }
    hill = Polygon(hill.begin() + static_cast<std::ptrdiff_t>(first),
                   hill.begin() + static_cast<std::ptrdiff_t>(last) + 1);
    Tent tent = tent_above(hill, {}, lift, steepest).value_or(Tent{top, {0, 0}, 0});
    tent.tangent = 0.5 * (tent.slopes.lo + tent.slopes.hi);
    return tent;
}

// The plateau is concave within the reach. Segments that leave it are cleared by its lowest value.
Plateau plateau_above(const Polygon& polygon, double reach, double deepest) {
    // A little of the depth is given up, so that the level need not rise much for the rest.
    constexpr double kept_share = 0.8;
    double outside = std::max(polygon.front().y, polygon.back().y);
    for (std::size_t k = 1; k < polygon.size(); ++k) {
        const bool reaches_out = polygon[k - 1].x < -reach || polygon[k].x > reach;
        outside = reaches_out ? std::max({outside, polygon[k - 1].y, polygon[k].y}) : outside;
    }
    const double top = highest_corner(polygon);
    Plateau plateau{-infinity, std::min(kept_share * (top - outside), deepest)};
    const auto clear = [&](double y, double x) {
        const double fall = plateau.depth * std::min((x / reach) * (x / reach), 1.0);
        plateau.level = std::max(plateau.level, y + fall + corner_error * (std::abs(y) + fall));
    };
    clear(outside, reach);
    for (const Corner& corner : polygon) {
        clear(corner.y, corner.x);
    }
    return plateau;
}

}  // namespace modelc
