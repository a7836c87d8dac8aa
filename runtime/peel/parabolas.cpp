#include "runtime/peel/parabolas.hpp"

#include <algorithm>
#include <cmath>

namespace modelc {
namespace {

/// The sum of the levels, and all that rounding can add within the ranges: in the predictors, and
/// in the sums that make the level and the gradient.
double level_of(const Regression& regression, const Expansion& expansion,
                std::span<const Range> ranges, const Parabolas& sum) {
    std::vector<double> reach(regression.coefficients.size());
    for (std::size_t j = 0; j < reach.size(); ++j) {
        reach[j] = std::max(ranges[j].hi - expansion.coefficients[j],
                            expansion.coefficients[j] - ranges[j].lo);
    }
    const std::vector<double> sizes = regression.design.size_times(reach);
    const double rounding = regression.design.rounding();
    double level = 0;
    for (std::size_t row = 0; row < sizes.size(); ++row) {
        const double error = 2 * expansion.errors[row] + rounding * sizes[row];
        const double distance = std::max(ranges[row].hi - expansion.predictors[row],
                                         expansion.predictors[row] - ranges[row].lo);
        level += sum.levels[row] + rounding * std::abs(sum.levels[row]) +
                 error * (std::abs(sum.slopes[row]) +
                          std::abs(sum.curvatures[row]) * (distance + error));
    }
    return level;
}

void set_levels(const Regression& regression, std::span<const Polygon> polygons, Parabolas& sum) {
    for (std::size_t row = 0; row < polygons.size(); ++row) {
        const double weight = regression.weights[row];
        const double slope = sum.slopes[row] / weight;
        const double curvature = sum.curvatures[row] / weight;
        sum.levels[row] = weight * level_above(polygons[row], slope, curvature);
        sum.slopes[row] = weight * slope;
        sum.curvatures[row] = weight * curvature;
    }
}

/// For each row, the parabola whose mean under the Gaussian is least. It has no levels yet.
Parabolas best_under(const RadialBound& gaussian, const Regression& regression,
                     const Expansion& expansion, std::span<const Polygon> polygons) {
    const Expansion mean(regression, gaussian.centre);
    const std::vector<double> widths = regression.design.widths(gaussian.metric);
    Parabolas best;
    for (std::size_t row = 0; row < polygons.size(); ++row) {
        const RowParabola own =
            parabola_of_least_mean(polygons[row], mean.predictors[row] - expansion.predictors[row],
                                   widths[row] * widths[row]);
        best.slopes.push_back(regression.weights[row] * own.slope);
        best.curvatures.push_back(regression.weights[row] * own.curvature);
    }
    return best;
}

Parabolas blend(Parabolas from, const Parabolas& to, double share) {
    for (std::size_t row = 0; row < from.slopes.size(); ++row) {
        from.slopes[row] += share * (to.slopes[row] - from.slopes[row]);
        from.curvatures[row] += share * (to.curvatures[row] - from.curvatures[row]);
    }
    return from;
}

/// But for a constant.
double log_mass_of(const RadialBound& gaussian) {
    return gaussian.level + gaussian.metric.log_volume();
}

}  // namespace

std::optional<RadialBound> add_up(const Regression& regression, const SlabRows& rows,
                                  const Expansion& expansion, std::span<const Range> ranges,
                                  const Parabolas& sum) {
    const Design& design = regression.design;
    std::optional<Metric> metric = design.metric(sum.curvatures);
    if (!metric) {
        return std::nullopt;
    }
    std::vector<double> step = design.transposed_times(sum.slopes);
    metric->solve(step);
    // g . d - |d|^2 / 2 = |s|^2 / 2 - |d - s|^2 / 2. The metric's spare share pays for the error in
    // s.
    const double rise = (0.5 + metric->error()) * metric->squared_norm(step);
    const double level = level_of(regression, expansion, ranges, sum) + rise + rows.level() +
                         rows.tilt_error() + design.rounding() * std::abs(rows.level());
    for (std::size_t j = 0; j < step.size(); ++j) {
        step[j] += expansion.coefficients[j];
    }
    if (!(level < infinity)) {
        return std::nullopt;
    }
    return RadialBound{RadialBound::Fall::gaussian, 0, level, rows.tilt(), std::move(step),
                       std::move(*metric)};
}

// The log mass is convex in the parabolas, and its gradient holds the predictors' means and
// variances. So this is the conditional gradient method (Frank and Wolfe, 1956).
std::optional<RadialBound> tighten(const Regression& regression, SlabRows& rows,
                                   const Expansion& expansion, std::span<const Range> ranges,
                                   std::span<const Polygon> polygons, Parabolas& sum) {
    constexpr int most_steps = 8;
    constexpr double least_share = 0.01;
    constexpr double least_gain = 0.1;
    set_levels(regression, polygons, sum);
    std::optional<RadialBound> bound = add_up(regression, rows, expansion, ranges, sum);
    double share = 0.3;
    for (int step = 0; bound && step < most_steps; ++step) {
        const Parabolas target = best_under(*bound, regression, expansion, polygons);
        const double before = log_mass_of(*bound);
        for (share = std::min(2 * share, 1.0); share > least_share; share /= 3) {
            Parabolas trial = blend(sum, target, share);
            set_levels(regression, polygons, trial);
            rows.count_pass(polygons);
            std::optional<RadialBound> there = add_up(regression, rows, expansion, ranges, trial);
            if (there && log_mass_of(*there) < before) {
                bound = std::move(there);
                sum = std::move(trial);
                break;
            }
        }
        if (before - log_mass_of(*bound) < least_gain) {
            break;
        }
    }
    return bound;
}

}  // namespace modelc
