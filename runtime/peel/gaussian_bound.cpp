#include "runtime/peel/gaussian_bound.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/peel/dual_slopes.hpp"

namespace modelc {
namespace {

using Aim = GaussianPlan::Aim;

/// The multiple of the slopes with the least level, which is convex in it. The hull's own slopes
/// touch the ends of wide ranges and leave no room for curvature, so there a smaller one is taken.
double choose_multiple(const Regression& regression, std::span<const Polygon> polygons,
                       std::span<const double> slopes, Aim aim, double level_at_zero,
                       double excess) {
    constexpr double ratio = 0.6;
    constexpr int most_trials = 14;
    double best = 1;
    double least = dual_level(regression, polygons, slopes, best);
    for (int trial = 0; trial < most_trials; ++trial) {
        const double multiple = best * (least < level_at_zero ? ratio : ratio * ratio * ratio);
        const double level = dual_level(regression, polygons, slopes, multiple);
        if (!(level < least) && least < infinity) {
            break;
        }
        best = multiple;
        least = level;
    }
    if (aim != Aim::narrower_ranges) {
        return least <= level_at_zero ? best : 0;
    }
    constexpr double worthwhile_share = 0.03;
    constexpr double shrinking = 0.85;
    return level_at_zero - least > worthwhile_share * excess ? shrinking * best : 0;
}

/// Raising a corner keeps a bound. It spares the fit depths that would overflow.
void raise_floors(std::span<Polygon> polygons, double depth) {
    for (Polygon& polygon : polygons) {
        const double floor = highest_corner(polygon) - depth;
        for (Corner& corner : polygon) {
            corner.y = std::max(corner.y, floor);
        }
    }
}

Parabolas parabolas_above(const Regression& regression, std::span<const Polygon> polygons,
                          std::span<const double> slopes, bool may_curve_up) {
    // An ellipsoid that holds a Gaussian's bulk has a squared radius of about this.
    const double squared_radius = static_cast<double>(regression.coefficients.size()) + 12;
    Parabolas sum;
    Polygon scratch;
    for (std::size_t row = 0; row < polygons.size(); ++row) {
        const Polygon& polygon = polygons[row];
        const double half = 0.5 * (polygon.back().x - polygon.front().x);
        const double weight = regression.weights[row];
        RowParabola own = parabola_above(polygon, slopes[row] / weight,
                                         half * half / squared_radius, may_curve_up, scratch);
        if (row < regression.coefficients.size() && !(own.curvature * half * half > 0.01) &&
            half > 0) {
            // At the cost of a hundredth of a nat, the mass is finite whatever the other rows do.
            own.curvature = 0.02 / (half * half);
            own.level = level_above(polygon, own.slope, own.curvature);
        }
        sum.levels.push_back(weight * own.level);
        sum.slopes.push_back(weight * own.slope);
        sum.curvatures.push_back(weight * own.curvature);
    }
    return sum;
}

}  // namespace

std::optional<GaussianBound> bound_by_gaussian(const Regression& regression, SlabRows& rows,
                                               const Expansion& expansion,
                                               std::span<const Range> ranges,
                                               const GaussianPlan& plan,
                                               std::vector<Polygon>& polygons) {
    if (!rows.polygons(ranges, expansion.predictors, polygons)) {
        return std::nullopt;
    }
    std::vector<Range> supports;
    for (std::size_t row = 0; row < polygons.size(); ++row) {
        const double u = expansion.predictors[row];
        supports.push_back({regression.supports[row].lo - u, regression.supports[row].hi - u});
    }
    const double level_at_zero = dual_level(regression, polygons, {}, 0);
    const double excess = std::max(level_at_zero + rows.level() - plan.light_level, 1.0);
    if (plan.aim == Aim::misfit) {
        raise_floors(polygons, 1e3 * excess);
    }
    // The search for a multiple goes down from here.
    constexpr double overshoot = 10;
    DualSlopes dual =
        (plan.aim == Aim::misfit
             ? slopes_of_misfit(regression, polygons, plan.widths, overshoot * excess)
             : slopes_of_hulls(regression, polygons, supports, plan.widths))
            .value_or(DualSlopes{std::vector<double>(polygons.size()),
                                 std::vector<double>(regression.coefficients.size())});
    const double multiple =
        choose_multiple(regression, polygons, dual.slopes, plan.aim, level_at_zero, excess);
    for (std::vector<double>* values : {&dual.slopes, &dual.step}) {
        for (double& value : *values) {
            value = multiple == 0 ? 0 : multiple * value;
        }
    }
    for (const bool may_curve_up : {true, false}) {
        if (may_curve_up && plan.aim != Aim::least_mass) {
            continue;
        }
        Parabolas sum = parabolas_above(regression, polygons, dual.slopes, may_curve_up);
        if (std::optional<RadialBound> bound = add_up(regression, rows, expansion, ranges, sum)) {
            return GaussianBound{std::move(*bound), std::move(sum), std::move(dual.step)};
        }
    }
    return std::nullopt;
}

}  // namespace modelc
