// Let d_i be row i's step from the anchor, and r the norm of the coefficients' step in a metric
// sum(c_i d_i^2). Let |d_i| <= g m_i r for every row with c_i > 0. Then
//     sum(b_i |d_i|) >= r / g                        with c_i = b_i / m_i, and
//     sum(b_i min(d_i^2 / m_i^2, 1)) >= 1 / g^2      with c_i = b_i / m_i^2, wherever r >= 1 / g,
// since the second sum rises along each ray, and is r^2 as far as r = 1 / g.

#include "runtime/peel/tails.hpp"

#include <algorithm>
#include <cmath>

namespace modelc {
namespace {

/// A row with no predictor to speak of has width 0.
double usable(double width) { return std::max(width, 1e-100); }

/// The g above.
double widest_ratio(const Design& design, const Metric& metric, std::span<const double> weights,
                    std::span<const double> widths) {
    const std::vector<double> own = design.widths(metric);
    double ratio = 0;
    for (std::size_t row = 0; row < own.size(); ++row) {
        ratio = std::max(ratio, weights[row] > 0 ? own[row] / usable(widths[row]) : 0);
    }
    return ratio * (1 + metric.error());
}

/// A sum of weighted levels, with what rounding may have cost.
struct LevelSum {
    double total = 0;
    double size = 0;

    void add(double level) {
        total += level;
        size += std::abs(level);
    }
    [[nodiscard]] double with(const Regression& regression, const SlabRows& rows) const {
        return total + rows.level() + rows.tilt_error() +
               regression.design.rounding() * (size + std::abs(rows.level()));
    }
};

/// Leaves the row's polygon, beyond whose ends it does not rise.
bool is_bounded_above(const Regression& regression, SlabRows& rows, const Expansion& expansion,
                      std::size_t row, Polygon& polygon) {
    Range rays;
    return rows.polygon(row, regression.supports[row], expansion.predictors[row], polygon, rays) &&
           rays.lo <= 0 && rays.hi >= 0;
}

/// The most that the rounding of X' slopes can add to a unit step.
double imbalance_error(const Design& design, std::span<const double> slopes, const Metric& metric) {
    std::vector<double> unit_widths = design.widths(metric);
    unit_widths.resize(design.columns());
    const std::vector<double> sizes = design.size_times(unit_widths);
    double total = 0;
    for (std::size_t row = 0; row < sizes.size(); ++row) {
        total += std::abs(slopes[row]) * sizes[row];
    }
    return 2 * design.rounding() * total;
}

/// The most that the rows with negative room can add to a unit step.
double rise_of_valleys(const Design& design, std::span<const double> rooms, const Metric& metric) {
    const std::vector<double> own = design.widths(metric);
    double total = 0;
    for (std::size_t row = 0; row < own.size(); ++row) {
        total += rooms[row] < 0 ? -rooms[row] * own[row] : 0;
    }
    return total * (1 + metric.error() + design.rounding());
}

/// The rows' weighted tents.
struct Tents {
    std::vector<Range> sides;
    std::vector<double> slopes;
    LevelSum level;

    void add(const Tent& tent, double weight, double error) {
        const Range own =
            sides.emplace_back(Range{weight * tent.slopes.lo, weight * tent.slopes.hi});
        slopes.push_back(weight * tent.tangent);
        level.add(weight * tent.level + 2 * error * (std::abs(own.lo) + std::abs(own.hi)));
    }
};

/// The tents' sum is at most their level less rate * r.
struct Cone {
    double rate;
    Metric metric;
};

// Under its tent, a row is at most level + s d - b |d| for any s between the tent's slopes, with b
// the distance to the nearer. What the s leave unbalanced is taken from the cone's rate, and so is
// the negative b of a valley. The s are
// balanced by affine scaling (Dikin, 1967).
std::optional<Cone> cone_above(const Design& design, std::span<const Range> tents,
                               std::vector<double> slopes, std::span<const double> widths) {
    const std::size_t count = tents.size();
    constexpr int most_steps = 15;
    constexpr double tolerable_imbalance = 0.4;
    std::vector<double> weights(count);
    for (int step = 0; step < most_steps; ++step) {
        std::vector<double> rooms(count);
        for (std::size_t row = 0; row < count; ++row) {
            rooms[row] = std::min(slopes[row] - tents[row].lo, tents[row].hi - slopes[row]) -
                         4 * epsilon * std::abs(slopes[row]);
            weights[row] = rooms[row] > 0 && widths[row] > 0 ? rooms[row] / usable(widths[row]) : 0;
        }
        std::optional<Metric> metric = design.metric(weights);
        if (!metric) {
            return std::nullopt;
        }
        const double ratio = widest_ratio(design, *metric, weights, widths);
        std::vector<double> correction = design.transposed_times(slopes);
        metric->solve(correction);
        const double imbalance =
            std::sqrt(metric->squared_norm(correction)) * (1 + metric->error()) +
            imbalance_error(design, slopes, *metric) + rise_of_valleys(design, rooms, *metric);
        if (imbalance * ratio < tolerable_imbalance) {
            return Cone{1 / ratio - imbalance, std::move(*metric)};
        }
        const std::vector<double> moves = design.times(correction);
        double length = 1;
        for (std::size_t row = 0; row < count; ++row) {
            const double change = -weights[row] * moves[row];
            const double room =
                change > 0 ? tents[row].hi - slopes[row] : slopes[row] - tents[row].lo;
            length = change != 0 && std::abs(change) * length > 0.8 * room
                         ? 0.8 * room / std::abs(change)
                         : length;
        }
        for (std::size_t row = 0; row < count; ++row) {
            slopes[row] -= length * weights[row] * moves[row];
        }
    }
    return std::nullopt;
}

}  // namespace

Expansion::Expansion(const Regression& regression, std::vector<double> at)
    : coefficients(std::move(at)),
      predictors(regression.design.times(coefficients)),
      errors(regression.design.size_times(coefficients)) {
    const double rounding = static_cast<double>(2 * coefficients.size() + 8) * epsilon;
    for (std::size_t row = 0; row < predictors.size(); ++row) {
        predictors[row] += regression.offsets[row];
        errors[row] =
            errors[row] == 0 ? 0 : rounding * (errors[row] + std::abs(regression.offsets[row]));
    }
}

BoundBeyond bound_by_constant(const Regression& regression, SlabRows& rows,
                              const Expansion& expansion) {
    LevelSum level;
    Polygon polygon;
    for (std::size_t row = regression.coefficients.size(); row < regression.rows(); ++row) {
        level.add(is_bounded_above(regression, rows, expansion, row, polygon)
                      ? regression.weights[row] * highest_corner(polygon)
                      : infinity);
    }
    return {{RadialBound::Fall::laws, 0, level.with(regression, rows), rows.tilt(), {}, {}}};
}

std::optional<RadialBound> bound_by_cone(const Regression& regression, SlabRows& rows,
                                         const Expansion& expansion, std::span<const double> widths,
                                         double lift) {
    const std::size_t columns = regression.design.columns();
    const double mean_leverage =
        static_cast<double>(columns) / static_cast<double>(regression.rows());
    Tents tents;
    Polygon polygon;
    Range rays;
    for (std::size_t row = 0; row < regression.rows(); ++row) {
        const double weight = regression.weights[row];
        const double leverage = row < columns ? std::max(mean_leverage, 0.3) : mean_leverage;
        const std::optional<Tent> tent =
            rows.polygon(row, regression.supports[row], expansion.predictors[row], polygon, rays)
                ? tent_above(polygon, rays, lift * leverage / weight,
                             100 * lift / usable(widths[row]))
                : std::nullopt;
        if (!tent) {
            return std::nullopt;
        }
        tents.add(*tent, weight, expansion.errors[row]);
    }
    std::optional<Cone> cone = cone_above(regression.design, tents.sides, tents.slopes, widths);
    if (!cone) {
        // A tangent at the side of its tent has no room, and so is never moved.
        std::ranges::transform(tents.sides, tents.slopes.begin(),
                               [](Range side) { return 0.5 * side.lo + 0.5 * side.hi; });
        cone = cone_above(regression.design, tents.sides, tents.slopes, widths);
    }
    if (!cone) {
        return std::nullopt;
    }
    return RadialBound{RadialBound::Fall::cone,
                       cone->rate,
                       tents.level.with(regression, rows),
                       rows.tilt(),
                       expansion.coefficients,
                       std::move(cone->metric)};
}

// A sum of functions that never rise away from 0 never rises along a ray. So what a cone proves on
// a sphere within the reach holds beyond that sphere too.
std::optional<BoundBeyond> bound_by_slope(const Regression& regression, SlabRows& rows,
                                          const Expansion& expansion,
                                          std::span<const double> widths, double reach,
                                          double drop) {
    // In nats over a row's own scale. Steeper tents would only spoil the metric.
    constexpr double steepest_fall = 3;
    const Design& design = regression.design;
    const double own_scale = regression.own_scale();
    const double lift = 1 + drop / static_cast<double>(regression.rows());
    Tents tents;
    LevelSum tops;
    Polygon polygon;
    for (std::size_t row = 0; row < regression.rows(); ++row) {
        if (row < design.columns()) {
            tents.add({0, {0, 0}, 0}, 1, 0);
            continue;
        }
        if (!is_bounded_above(regression, rows, expansion, row, polygon)) {
            return std::nullopt;
        }
        const double weight = regression.weights[row];
        const double own_reach = reach * widths[row];
        tops.add(weight * highest_corner(polygon));
        tents.add(tent_above_hill(polygon, own_reach + 2 * expansion.errors[row], lift,
                                  steepest_fall / usable(own_scale * widths[row])),
                  weight, expansion.errors[row]);
    }
    std::optional<Cone> cone = cone_above(design, tents.sides, tents.slopes, widths);
    if (!cone) {
        return std::nullopt;
    }
    const double radius = (drop + tents.level.total - tops.total) / cone->rate;
    const std::vector<double> own = design.widths(cone->metric);
    for (std::size_t row = design.columns(); row < own.size(); ++row) {
        if (!(radius * own[row] * (1 + 4 * cone->metric.error()) <= reach * widths[row])) {
            return std::nullopt;
        }
    }
    tents.level.add(-cone->rate * radius * (1 - 4 * cone->metric.error()));
    return BoundBeyond{{RadialBound::Fall::laws, 0, tents.level.with(regression, rows), rows.tilt(),
                        expansion.coefficients, std::move(cone->metric)},
                       radius};
}

std::optional<BoundBeyond> bound_by_plateau(const Regression& regression, SlabRows& rows,
                                            const Expansion& expansion,
                                            std::span<const double> widths, double reach,
                                            double drop) {
    const Design& design = regression.design;
    const auto columns = static_cast<double>(design.columns());
    // No row need go deeper than a few times its share, and one that did would spoil the metric.
    const double deepest = 30 * drop * columns / static_cast<double>(regression.rows());
    std::vector<double> reaches(regression.rows());
    std::vector<double> weights(regression.rows());
    double total_depth = 0;
    LevelSum level;
    LevelSum tops;
    Polygon polygon;
    for (std::size_t row = design.columns(); row < regression.rows(); ++row) {
        if (!is_bounded_above(regression, rows, expansion, row, polygon)) {
            return std::nullopt;
        }
        const double weight = regression.weights[row];
        reaches[row] = reach * usable(widths[row]);
        const Plateau plateau = plateau_above(polygon, reaches[row], widths[row] > 0 ? deepest : 0);
        level.add(weight *
                  (plateau.level + 2 * plateau.depth * expansion.errors[row] / reaches[row]));
        tops.add(weight * highest_corner(polygon));
        weights[row] = weight * plateau.depth / reaches[row] / reaches[row];
        total_depth += weight * plateau.depth;
    }
    const double needed = drop + level.total - tops.total;
    std::optional<Metric> metric =
        total_depth > columns * needed ? design.metric(weights) : std::nullopt;
    if (!metric) {
        return std::nullopt;
    }
    const double radius = 1 / widest_ratio(design, *metric, weights, reaches);
    const double fall = radius * radius * (1 - 4 * metric->error());
    if (!(fall > needed)) {
        return std::nullopt;
    }
    level.add(-fall);
    return BoundBeyond{{RadialBound::Fall::laws, 0, level.with(regression, rows), rows.tilt(),
                        expansion.coefficients, std::move(*metric)},
                       radius};
}

}  // namespace modelc
