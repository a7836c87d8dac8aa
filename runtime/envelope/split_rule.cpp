#include "runtime/envelope/split_rule.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/envelope/tuning.hpp"
#include "runtime/tape/frame.hpp"

namespace modelc {
namespace {

double geometric_mean(double a, double b) { return std::sqrt(a) * std::sqrt(b); }

/// For distances from the centre. Steps grow ever faster, so that few reach the largest double.
double cut_outward(double near, double far, double scale) {
    if (far >= largest / 2) {
        const double next =
            near < 0.9 * bulk_scales * scale
                ? bulk_scales * scale
                : near * std::max(box_tuning::least_tail_growth, std::sqrt(near / scale));
        return next < largest / box_tuning::last_doubles_ratio || near < scale
                   ? next
                   : geometric_mean(near, largest);
    }
    return near >= scale && far > box_tuning::wide_distance_ratio * near ? geometric_mean(near, far)
                                                                         : 0.5 * near + 0.5 * far;
}

/// A positive coordinate is cut by ratios where its side spans many.
double cut_positive(const BlockAxis& axis, Range side) {
    if (side.lo == smallest) {
        const double next =
            side.hi * std::min(0.5, std::pow(side.hi / axis.centre, box_tuning::dive_power));
        return next > box_tuning::last_doubles_ratio * smallest ? next
                                                                : geometric_mean(side.lo, side.hi);
    }
    return side.hi > box_tuning::wide_positive_ratio * side.lo ? geometric_mean(side.lo, side.hi)
                                                               : 0.5 * side.lo + 0.5 * side.hi;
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
    const Range domain = axis.coordinate.domain;
    const bool spans_decades =
        domain.lo > smallest && domain.hi > box_tuning::many_decades * domain.lo;
    if (domain.lo > 0 && (domain.hi > box_tuning::as_good_as_endless || spans_decades)) {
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
    double most = 1;
    for (std::size_t j = 0; j < axes.size() && axes[cut].coordinate.domain.lo <= 0; ++j) {
        const double distance = std::max(box[j].lo - axes[j].centre, axes[j].centre - box[j].hi);
        if (j != cut && axes[j].coordinate.domain.lo <= 0) {
            most =
                std::clamp(box_tuning::share_of_distance * distance / axes[j].scale, most, 1e300);
        }
    }
    return most;
}

/// The score; or where that says nothing, the side's width for its scale.
double priority_of(const BlockAxis& axis, Range side, double score, bool is_doubtful) {
    const double width = (side.hi - side.lo) / axis.scale;
    double priority =
        (score > 0 ? score : 0) + box_tuning::tie_weight * std::min(width, box_tuning::widest_tie);
    if (is_doubtful) {
        priority *=
            side.lo == -largest && side.hi == largest ? box_tuning::open_side_precedence : 1;
        priority *= std::pow(std::min(warped_width(axis, side), box_tuning::widest_warp),
                             box_tuning::width_power);
    }
    return priority;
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
        const double priority = priority_of(axes[j], box[j], score[j], is_doubtful);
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
