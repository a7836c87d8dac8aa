#include "runtime/peel/dual_slopes.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace modelc {
namespace {

/// Takes curvature_i x_i . step from each slope, for the step that leaves them balanced.
std::optional<DualSlopes> balanced(const Design& design, std::vector<double> slopes,
                                   std::span<const double> curvatures) {
    const std::optional<Metric> metric = design.metric(curvatures);
    if (!metric) {
        return std::nullopt;
    }
    // The metric is shrunk a little, so a second pass removes what the first leaves.
    std::vector<double> total(design.columns());
    for (int pass = 0; pass < 2; ++pass) {
        std::vector<double> step = design.transposed_times(slopes);
        metric->solve(step);
        const std::vector<double> moves = design.times(step);
        for (std::size_t row = 0; row < slopes.size(); ++row) {
            slopes[row] -= curvatures[row] * moves[row];
        }
        std::transform(step.begin(), step.end(), total.begin(), total.begin(), std::plus<>());
    }
    return DualSlopes{std::move(slopes), std::move(total)};
}

/// The middle of the corners within `depth` of the top, unless they reach an end.
std::optional<double> peak_of(const Polygon& polygon, double depth) {
    const double least = highest_corner(polygon) - depth;
    const auto is_high = [&](const Corner& corner) { return corner.y >= least; };
    const auto first = std::find_if(polygon.begin(), polygon.end(), is_high);
    if (first == polygon.begin() || first == polygon.end() || is_high(polygon.back())) {
        return std::nullopt;
    }
    return 0.5 * (first->x + std::find_if(polygon.rbegin(), polygon.rend(), is_high)->x);
}

/// Each row gets the mean width in its family, whose rows share their units.
std::vector<double> family_widths(const Regression& regression, std::span<const double> widths) {
    std::vector<double> means;
    for (const RowFamily& family : regression.families) {
        std::size_t count = 0;
        for (const std::vector<std::uint32_t>& members : family.members) {
            count += members.size();
        }
        const std::span<const double> own = widths.subspan(means.size(), count);
        means.resize(means.size() + count,
                     std::accumulate(own.begin(), own.end(), 0.0) / static_cast<double>(count));
    }
    return means;
}

}  // namespace

std::optional<DualSlopes> slopes_of_hulls(const Regression& regression,
                                          std::span<const Polygon> polygons,
                                          std::span<const Range> supports,
                                          std::span<const double> widths) {
    // Hulls are probed so many widths to each side. An end of the support that is nearer acts as a
    // barrier, whose slope is then a Lagrange multiplier.
    constexpr double probe_widths = 1.5;
    std::vector<double> slopes(polygons.size());
    std::vector<double> curvatures(polygons.size());
    for (std::size_t row = 0; row < polygons.size(); ++row) {
        const double probe = probe_widths * widths[row];
        if (!(probe > 0)) {
            continue;
        }
        const double left = hull_slope(polygons[row], -probe);
        const double right = hull_slope(polygons[row], probe);
        const auto barrier = [&](double room) {
            return room < probe ? 1 / std::max(room, 0.3 * probe) : 0;
        };
        const double below = barrier(-supports[row].lo);
        const double above = barrier(supports[row].hi);
        const double weight = regression.weights[row];
        slopes[row] = weight * 0.5 * (left + right) + below - above;
        curvatures[row] = weight * std::max(left - right, 0.0) / (2 * probe) + below * below +
                          above * above + 1e-9 / (probe * probe);
    }
    return balanced(regression.design, std::move(slopes), curvatures);
}

std::optional<DualSlopes> slopes_of_misfit(const Regression& regression,
                                           std::span<const Polygon> polygons,
                                           std::span<const double> widths, double fall) {
    const std::vector<double> units = family_widths(regression, widths);
    const double depth = 0.01 * fall / static_cast<double>(polygons.size());
    std::vector<double> weights(polygons.size());
    std::vector<double> peaks(polygons.size());
    std::vector<double> slopes(polygons.size());
    for (std::size_t row = 0; row < polygons.size(); ++row) {
        // The coefficients' own rows only keep the fit determined.
        const bool is_data = row >= regression.coefficients.size();
        const std::optional<double> peak = is_data ? peak_of(polygons[row], depth) : std::nullopt;
        const double share = peak ? regression.weights[row] : is_data ? 0 : 1e-6;
        weights[row] = units[row] > 0 ? share / (units[row] * units[row]) : 0;
        peaks[row] = peak.value_or(0);
        slopes[row] = weights[row] * peaks[row];
    }
    std::optional<DualSlopes> dual = balanced(regression.design, std::move(slopes), weights);
    const double gain =
        dual ? std::inner_product(peaks.begin(), peaks.end(), dual->slopes.begin(), 0.0) : 0;
    if (!dual || !(gain > 0)) {
        return std::nullopt;
    }
    for (double& slope : dual->slopes) {
        slope *= fall / gain;
    }
    return dual;
}

double dual_level(const Regression& regression, std::span<const Polygon> polygons,
                  std::span<const double> slopes, double multiple) {
    double total = 0;
    for (std::size_t row = 0; row < polygons.size(); ++row) {
        const double weight = regression.weights[row];
        const double slope = multiple == 0 ? 0 : multiple * slopes[row] / weight;
        double level = -infinity;
        for (const Corner& corner : polygons[row]) {
            level = std::max(level, corner.y - slope * corner.x);
        }
        total += weight * level;
    }
    return std::isnan(total) ? infinity : total;
}

}  // namespace modelc
