#include "runtime/envelope/split_rule.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/tape/frame.hpp"

namespace modelc {
namespace {

double geometric_mean(double a, double b) { return std::sqrt(a) * std::sqrt(b); }

/// For distances from the centre. Steps grow ever faster, so that few reach the largest double.
double cut_outward(double near, double far, double scale) {
    if (far >= largest / 2) {
        const double next = near < 0.9 * bulk_scales * scale
                                ? bulk_scales * scale
                                : near * std::max(4.0, std::sqrt(near / scale));
        return next < largest / 1e6 || near < scale ? next : geometric_mean(near, largest);
    }
    return near >= scale && far > 8 * near ? geometric_mean(near, far) : 0.5 * near + 0.5 * far;
}

/// A positive coordinate is cut by ratios where its side spans many.
double cut_positive(const BlockAxis& axis, Range side) {
    if (side.lo == smallest) {
        const double next = side.hi * std::min(0.5, std::pow(side.hi / axis.centre, 1.5));
        return next > 1e6 * smallest ? next : geometric_mean(side.lo, side.hi);
    }
    return side.hi > 4 * side.lo ? geometric_mean(side.lo, side.hi) : 0.5 * side.lo + 0.5 * side.hi;
}

double cut_anywhere(const BlockAxis& axis, Range side, double remoteness) {
    const double scale = axis.scale * remoteness;
    if (side.hi == largest) {
        return axis.centre + cut_outward(side.lo - axis.centre, largest, scale);
    }
    if (side.lo == -largest) {
        return axis.centre - cut_outward(axis.centre - side.hi, largest, scale);
    }
    if (axis.coordinate.domain.lo > 0 && !axis.coordinate.integer) {
        return cut_positive(axis, side);
    }
    if (side.lo > axis.centre) {
        return axis.centre + cut_outward(side.lo - axis.centre, side.hi - axis.centre, scale);
    }
    if (side.hi < axis.centre) {
        return axis.centre - cut_outward(axis.centre - side.hi, axis.centre - side.lo, scale);
    }
    return 0.5 * side.lo + 0.5 * side.hi;
}

/// In units of the axis's scale near its centre, and by ratios far from it.
double warped_width(const BlockAxis& axis, Range side) {
    constexpr double as_good_as_endless = 1e30;
    const Range domain = axis.coordinate.domain;
    const bool spans_decades = domain.lo > smallest && domain.hi > 1e6 * domain.lo;
    if (domain.lo > 0 && (domain.hi > as_good_as_endless || spans_decades)) {
        return std::log(side.hi) - std::log(side.lo);
    }
    const auto warp = [&](double x) {
        return std::asinh(std::clamp((x - axis.centre) / axis.scale, -1e300, 1e300));
    };
    return side.hi == largest || side.lo == -largest
               ? infinity
               : std::max(warp(side.hi) - warp(side.lo), 1e-300);
}

/// A box that is far out in one coordinate gains nothing from fine cuts in another. Positive
/// coordinates take no part, since their distances are ratios.
double remoteness(std::span<const BlockAxis> axes, std::span<const Range> box, std::size_t cut) {
    constexpr double share_of_distance = 0.15;
    double most = 1;
    for (std::size_t j = 0; j < axes.size() && axes[cut].coordinate.domain.lo <= 0; ++j) {
        const double distance = std::max(box[j].lo - axes[j].centre, axes[j].centre - box[j].hi);
        if (j != cut && axes[j].coordinate.domain.lo <= 0) {
            most = std::clamp(share_of_distance * distance / axes[j].scale, most, 1e300);
        }
    }
    return most;
}

}  // namespace

std::optional<double> cut_point(const BlockAxis& axis, Range side, double remoteness) {
    double cut = cut_anywhere(axis, side, remoteness);
    if (!(cut > side.lo && cut < side.hi)) {
        cut = 0.5 * side.lo + 0.5 * side.hi;
    }
    if (axis.coordinate.integer && side.hi - side.lo < 0x1p52 && std::abs(cut) < 0x1p52) {
        return side.lo < side.hi ? std::optional(std::floor(cut)) : std::nullopt;
    }
    constexpr double fewest_doubles = 64;
    const bool is_wide =
        side.hi - side.lo > fewest_doubles * epsilon * std::max(std::abs(cut), smallest);
    return is_wide ? std::optional(axis.coordinate.integer ? std::floor(cut) : cut) : std::nullopt;
}

std::optional<Split> choose_split(std::span<const BlockAxis> axes, std::span<const Range> box,
                                  std::span<const double> score, bool is_doubtful) {
    std::optional<Split> best;
    double best_priority = -1;
    for (std::size_t j = 0; j < axes.size(); ++j) {
        // Where blame says nothing, the side that is widest for its scale is cut.
        const double width = (box[j].hi - box[j].lo) / axes[j].scale;
        double priority = (score[j] > 0 ? score[j] : 0) + 1e-9 * std::min(width, 1e3);
        if (is_doubtful) {
            // No exponential fits a side that is open at both ends.
            priority *= box[j].lo == -largest && box[j].hi == largest ? 4 : 1;
            // Width counts, but less than in proportion.
            priority *= std::pow(std::min(warped_width(axes[j], box[j]), 10.0), 0.7);
        }
        if (priority > best_priority) {
            if (const std::optional<double> cut =
                    cut_point(axes[j], box[j], remoteness(axes, box, j))) {
                best = {j, *cut};
                best_priority = priority;
            }
        }
    }
    return best;
}

Range part_of(const BlockAxis& axis, Range side, double cut, bool is_upper) {
    return is_upper ? Range{axis.coordinate.integer ? cut + 1 : cut, side.hi} : Range{side.lo, cut};
}

}  // namespace modelc
