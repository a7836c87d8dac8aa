// By the mean value theorem, with F the range of a derivative on the slab or the cell,
//     f(u, t) - tilt (t - t0) <= f(u, t0) + max((F - tilt)(t - t0))    at a vertex u, and
//     f(u) <= min(f(a) + F.hi (u - a), f(b) + F.lo (u - b))           on a cell [a, b].
// Each is also at most the plain range of f. The first cancels the slack of first order in the
// slab's width. The second follows a concave f by its tangents, however long the cell.

#include "runtime/peel/row_table.hpp"

#include <algorithm>
#include <cmath>

namespace modelc {
namespace {

/// Stands for -inf, so that heights can be subtracted.
constexpr double lowest_height = -1e300;

double upper_end(Range value) {
    return value.empty() ? lowest_height : std::max(value.hi, lowest_height);
}

/// At least a + b, if b is the result of a few roundings.
double add_up(double a, double b) {
    return b == 0 ? a : std::max(a + b + 4 * epsilon * (std::abs(a) + std::abs(b)), lowest_height);
}

/// a b, where a factor of 0 wins over infinity.
double times(double a, double b) { return a == 0 || b == 0 ? 0 : a * b; }

/// The most that -tilt . (t - centre) can be.
double most_untilting(std::span<const double> tilt, const Slab& slab) {
    double total = 0;
    for (std::size_t k = 0; k < tilt.size(); ++k) {
        const Range side = slab.offsets(k);
        total -= times(tilt[k], tilt[k] > 0 ? side.lo : side.hi);
    }
    return total;
}

/// The line through a corner, at x. One that leaves the doubles counts as infinite.
double along(Corner from, double slope, double x) {
    const double y = add_up(from.y, times(slope, x - from.x));
    return std::isnan(y) ? (times(slope, x - from.x) < 0 ? lowest_height : infinity) : y;
}

/// Appends the corners between a and b.
void add_roof(Corner a, Corner b, Range slope, double top, Polygon& corners) {
    // A line from a far lower end would be lost in its own rounding.
    constexpr double far_lower = 1e9;
    const bool from_a = slope.hi < infinity && std::abs(a.y) < far_lower * (1 + std::abs(b.y));
    const bool from_b = slope.lo > -infinity && std::abs(b.y) < far_lower * (1 + std::abs(a.y));
    double x = from_a ? b.x : a.x;
    if (from_a && from_b && slope.hi > slope.lo) {
        const double reach = (b.y - a.y - slope.lo * (b.x - a.x)) / (slope.hi - slope.lo);
        x = reach > 0 ? std::min(a.x + reach, b.x) : a.x;
    }
    const auto apex_at = [&](double at) {
        const double left = at == a.x ? -infinity : from_a ? along(a, slope.hi, at) : infinity;
        const double right = at == b.x ? -infinity : from_b ? along(b, slope.lo, at) : infinity;
        return Corner{at, std::max(left, right)};
    };
    // Where one line is far steeper, the crossing is as good as at its end, and rounds safely
    // there.
    Corner apex = apex_at(x);
    if (std::min(x - a.x, b.x - x) < 1e-6 * (b.x - a.x)) {
        const Corner at_end = apex_at(x - a.x < b.x - x ? a.x : b.x);
        apex = at_end.y < apex.y ? at_end : apex;
    }
    if (apex.y <= top) {
        corners.push_back(apex);
        return;
    }
    // Each line is followed up to the top, unless its rounding would pass the top by much.
    const auto shoulder = [&](Corner end, double rate, bool is_used) {
        const double reach = end.x + (top - end.y) / rate;
        const bool is_between = (reach - end.x) * (apex.x - reach) >= 0;
        const double y = is_used && is_between ? along(end, rate, reach) : infinity;
        return y <= top + 1e-9 * (1 + std::abs(top)) ? Corner{reach, std::max(y, top)}
                                                     : Corner{end.x, top};
    };
    corners.push_back(shoulder(a, slope.hi, from_a));
    corners.push_back(shoulder(b, slope.lo, from_b));
}

/// Goes outward from the last corner, toward `end`, through a cell with no far vertex. `rise` is
/// the most that f gains for each unit outward. Returns the rise that holds beyond the corners.
double add_ray(double end, double rise, double top, Polygon& corners) {
    if (!(rise < 0) && top < infinity) {
        corners.push_back({corners.back().x, top});
        rise = 0;
    }
    if (std::isfinite(end)) {
        const Corner from = corners.back();
        corners.push_back({end, along({0, from.y}, rise, std::abs(end - from.x))});
    }
    return rise;
}

/// Moves the outer corner of a segment in to x.
Corner cut_back(Corner inner, Corner outer, double x) {
    const double share = (x - inner.x) / (outer.x - inner.x);
    return {x, add_up(add_up(inner.y, -share * inner.y), share * outer.y)};
}

void clip(Polygon& corners, Range range) {
    while (corners.size() > 2 && corners[corners.size() - 2].x > range.hi) {
        corners.pop_back();
    }
    std::size_t skipped = 0;
    while (skipped + 2 < corners.size() && corners[skipped + 1].x < range.lo) {
        ++skipped;
    }
    corners.erase(corners.begin(), corners.begin() + static_cast<std::ptrdiff_t>(skipped));
    const std::size_t last = corners.size() - 1;
    if (last > 0 && corners[last].x > range.hi && corners[last - 1].x <= range.hi) {
        corners[last] = cut_back(corners[last - 1], corners[last], range.hi);
    }
    if (last > 0 && corners[0].x < range.lo && corners[1].x >= range.lo) {
        corners[0] = cut_back(corners[1], corners[0], range.lo);
    }
}

}  // namespace

double SlabValue::above(std::span<const double> tilt, const Slab& slab) const {
    double rise = 0;
    for (std::size_t k = 0; k < tilt.size(); ++k) {
        const Range side = slab.offsets(k);
        rise += std::max(
            {times(slopes[k].hi - tilt[k], side.hi), times(slopes[k].lo - tilt[k], side.lo), 0.0});
    }
    return std::fmin(add_up(at_centre, rise), add_up(top, most_untilting(tilt, slab)));
}

void SlabValue::choose_tilt(const Slab& slab, double most_nats, std::span<double> tilt) const {
    bool is_gentle = true;
    for (std::size_t k = 0; k < tilt.size(); ++k) {
        const Range side = slab.offsets(k);
        const double share = 0.5 * side.hi / (0.5 * side.hi - 0.5 * side.lo);
        tilt[k] = times(share, slopes[k].hi) + times(1 - share, slopes[k].lo);
        is_gentle = is_gentle && std::abs(tilt[k] * (side.hi - side.lo)) < most_nats;
    }
    if (!is_gentle || !(above(tilt, slab) < top)) {
        std::fill(tilt.begin(), tilt.end(), 0.0);
    }
}

void RowTable::fill(std::vector<double> vertices, Range support, RowEvaluator& at_centre,
                    RowEvaluator& on_slab, std::size_t shapes) {
    shapes_ = shapes;
    vertices_ = std::move(vertices);
    std::vector<Range> items;
    items.reserve(size() + 1);
    for (const double u : vertices_) {
        items.push_back({u, u});
    }
    at_centre_.resize(size());
    is_top_doubtful_.resize(size());
    at_centre.run(items, RowEvaluator::Slopes::none);
    for (std::size_t j = 0; j < size(); ++j) {
        is_top_doubtful_[j] = at_centre.is_doubtful(j);
        at_centre_[j] = upper_end(at_centre.value(j));
    }
    tops_ = at_centre_;
    shape_slopes_.resize(size() * shapes);
    if (shapes > 0) {
        on_slab.run(items, RowEvaluator::Slopes::of_shapes);
        for (std::size_t j = 0; j < size(); ++j) {
            tops_[j] = upper_end(on_slab.value(j));
            is_top_doubtful_[j] = on_slab.is_doubtful(j);
            for (std::size_t k = 0; k < shapes; ++k) {
                shape_slopes_[j * shapes + k] = on_slab.slope(k, j);
            }
        }
    }
    for (std::size_t j = 0; j < size(); ++j) {
        items[j].lo = j == 0 ? support.lo : vertices_[j - 1];
    }
    items.push_back({vertices_.back(), support.hi});
    on_slab.run(items, RowEvaluator::Slopes::of_predictor);
    cells_.resize(items.size());
    for (std::size_t j = 0; j < items.size(); ++j) {
        const Range value = on_slab.value(j);
        cells_[j] = {upper_end(value), on_slab.slope(shapes, j),
                     value.empty() || value.hi == -infinity};
    }
    untilted_.clear();
    untilted_ends_.assign(1, 0);
    for (std::size_t j = 1; shapes == 0 && j < size(); ++j) {
        add_cells(j - 1, j, {}, {}, untilted_);
        untilted_ends_.push_back(std::ssize(untilted_));
    }
}

std::size_t RowTable::vertex_near(double u) const {
    const auto above = std::lower_bound(vertices_.begin(), vertices_.end() - 1, u);
    const bool is_below_nearer = above != vertices_.begin() && u - *(above - 1) < *above - u;
    return static_cast<std::size_t>(above - vertices_.begin()) - (is_below_nearer ? 1 : 0);
}

SlabValue RowTable::at(std::size_t vertex) const {
    return {at_centre_[vertex], tops_[vertex], {shape_slopes_.data() + vertex * shapes_, shapes_}};
}

// A line from a capped value would carry a false cap into places that do have density. The value
// at the slab's centre has no caps, so a line may start from that.
RowTable::Vertex RowTable::vertex(std::size_t j, std::span<const double> tilt, const Slab& slab,
                                  double untilting) const {
    const double ceiling = add_up(std::min(cells_[j].top, cells_[j + 1].top), untilting);
    constexpr double nats_for_lines = 1;
    SlabValue value = at(j);
    const double height = std::min(shapes_ == 0 ? value.top : value.above(tilt, slab), ceiling);
    if (is_top_doubtful_[j] && shapes_ > 0) {
        value.top = infinity;
        if (const double plain = value.above(tilt, slab); plain < height + nats_for_lines) {
            return {{vertices_[j], plain}, true};
        }
    }
    return {{vertices_[j], height}, !is_top_doubtful_[j]};
}

void RowTable::add_cells(std::size_t first, std::size_t last, std::span<const double> tilt,
                         const Slab& slab, Polygon& corners) const {
    const double untilting = most_untilting(tilt, slab);
    Vertex left = vertex(first, tilt, slab, untilting);
    for (std::size_t j = first + 1; j <= last; ++j) {
        const Vertex right = vertex(j, tilt, slab, untilting);
        const Range slope = cells_[j].slope;
        add_roof(left.corner, right.corner, {-right.rise(-slope.lo), left.rise(slope.hi)},
                 add_up(cells_[j].top, untilting), corners);
        corners.push_back(right.corner);
        left = right;
    }
}

bool RowTable::polygon(Range range, double contact, std::span<const double> tilt, const Slab& slab,
                       Polygon& corners, Range& rays) const {
    const double untilting = most_untilting(tilt, slab);
    const auto after = std::upper_bound(vertices_.begin() + 1, vertices_.end(), range.lo);
    const auto first = static_cast<std::size_t>(after - vertices_.begin()) - 1;
    const auto last = static_cast<std::size_t>(
        std::lower_bound(after - 1, vertices_.end() - 1, range.hi) - vertices_.begin());
    const Vertex left = vertex(first, tilt, slab, untilting);
    rays = {-infinity, infinity};
    corners.assign(1, left.corner);
    if (range.lo < vertices_[first]) {
        rays.hi = -add_ray(range.lo, left.rise(-cells_[0].slope.lo),
                           add_up(cells_[0].top, untilting), corners);
        std::reverse(corners.begin(), corners.end());
    }
    if (shapes_ == 0) {
        corners.insert(corners.end(), untilted_.begin() + untilted_ends_[first],
                       untilted_.begin() + untilted_ends_[last]);
    } else {
        add_cells(first, last, tilt, slab, corners);
    }
    if (range.hi > vertices_[last]) {
        rays.lo =
            add_ray(range.hi, vertex(last, tilt, slab, untilting).rise(cells_.back().slope.hi),
                    add_up(cells_.back().top, untilting), corners);
    }
    rays = {std::isinf(range.hi) && !cells_.back().is_void ? rays.lo : -infinity,
            std::isinf(range.lo) && !cells_[0].is_void ? rays.hi : infinity};
    clip(corners, range);
    bool is_bounded = rays.lo < infinity && rays.hi > -infinity;
    for (Corner& corner : corners) {
        corner.x -= contact;
        is_bounded = is_bounded && corner.y < infinity;
    }
    return is_bounded;
}

}  // namespace modelc
