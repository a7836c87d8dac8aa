#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "cli/report/row_forecast.hpp"

namespace modelc::cli {
namespace {

constexpr std::size_t least_intervals = 128;
constexpr std::size_t most_intervals = 4096;

/// A log axis if the positive values span two decades, and half of them would crowd into the first
/// seventh of a plain one. A dose of 0 then stands apart, to the left.
Axis predictor_axis(std::span<const Curve> curves) {
    Series all;
    for (const Curve& curve : curves) {
        all.insert(all.end(), curve.predictor.begin(), curve.predictor.end());
    }
    std::sort(all.begin(), all.end());
    all.erase(std::unique(all.begin(), all.end()), all.end());
    const double least = all[all[0] == 0 ? 1 : 0];
    if (least > 0 && all.back() >= 99 * least && all[(all.size() - 1) / 2] < all.back() / 7) {
        return Axis::decades(least, all.back(), all[0] == 0, curves[0].predictor_name);
    }
    return Axis::spanning(all, curves[0].predictor_name);
}

/// Evenly spaced along the axis, over the curve's own data.
Series grid_for(const Curve& curve, const Axis& axis, std::size_t intervals) {
    const auto [least, greatest] =
        std::minmax_element(curve.predictor.begin(), curve.predictor.end());
    const double first = axis.position(*least);
    const double last = axis.position(*greatest);
    Series grid(intervals + 1);
    for (std::size_t i = 0; i < grid.size(); ++i) {
        const double share = static_cast<double>(i) / static_cast<double>(intervals);
        grid[i] = std::clamp(axis.value_at(std::lerp(first, last, share)), *least, *greatest);
    }
    return grid;
}

/// Whether every other value lies near the line between its neighbours, but for a few jumps.
bool is_resolved(std::span<const double> values) {
    constexpr double tolerance = 0.03;  // Of the range. All the values are some four times closer.
    constexpr std::size_t most_jumps = 2;
    const Axis range = Axis::spanning(values, "");
    std::size_t misses = 0;
    for (std::size_t i = 1; i + 1 < values.size(); i += 2) {
        const double miss = std::abs(values[i] - (values[i - 1] + values[i + 1]) / 2);
        misses += miss > tolerance * (range.upper - range.lower) ? 1 : 0;
    }
    return misses <= most_jumps;
}

/// Doubles the grid until it resolves the curves of a few draws. It is also tried a little finer,
/// since a curve whose period divides one grid's step looks smooth on that grid.
std::size_t intervals_needed(const ObservedFit& fit, const Curve& curve, const Axis& axis) {
    const Evaluator::Points few = fit.points.first(std::min(fit.points.size(), 4 * fit.dimension));
    const auto resolves = [&](std::size_t intervals) {
        const Series centres =
            curve.forecast(few, fit.seed, grid_for(curve, axis, intervals)).centre;
        for (std::size_t first = 0; first < centres.size(); first += intervals + 1) {
            if (!is_resolved(std::span(centres).subspan(first, intervals + 1))) {
                return false;
            }
        }
        return true;
    };
    std::size_t intervals = least_intervals;
    while (intervals < most_intervals && !(resolves(intervals) && resolves(intervals + 38))) {
        intervals *= 2;
    }
    return intervals;
}

/// Takes the sampling noise out of a band's edge. Its distance from the centre is averaged over
/// neighbours; for counts, whose edges move in steps, it becomes their median.
Series smoothed_about(const Series& centre, const Series& edge, bool integer) {
    constexpr std::size_t most_reach = 6;
    Series smooth(edge.size());
    for (std::size_t i = 0; i < edge.size(); ++i) {
        const std::size_t reach = std::min({i, edge.size() - 1 - i, most_reach});
        Bands near;
        near.add(std::span(edge).subspan(i - reach, 2 * reach + 1));
        double total = 0;
        for (std::size_t k = i - reach; k <= i + reach; ++k) {
            total += edge[k] - centre[k];
        }
        smooth[i] =
            integer ? near.median[0] : centre[i] + total / static_cast<double>(2 * reach + 1);
    }
    return smooth;
}

struct DrawnCurve {
    Series grid;
    Bands centre;
    Bands outcome;  ///< Empty if it is not shown.
};

DrawnCurve trace_curve(const ObservedFit& fit, const Curve& curve, const Axis& axis,
                       bool with_outcome) {
    constexpr std::size_t most_values = 500'000;
    DrawnCurve drawn{grid_for(curve, axis, intervals_needed(fit, curve, axis))};
    const std::size_t size = drawn.grid.size();
    const Forecast forecast = curve.forecast(
        fit.points.first(std::min(fit.points.size(), most_values / size * fit.dimension)), fit.seed,
        drawn.grid);
    drawn.centre = column_bands(forecast.centre, size);
    if (with_outcome && !forecast.outcome.empty()) {
        drawn.outcome = column_bands(forecast.outcome, size);
        for (Series* edge : {&drawn.outcome.lower, &drawn.outcome.upper}) {
            *edge = smoothed_about(drawn.centre.median, *edge, fit.observation().integer);
        }
    }
    return drawn;
}

void draw_rows_of(const Curve& curve, const RowForecast& forecast, const std::string& tint,
                  Plot& plot, Plot& residuals) {
    std::vector<std::size_t> places;
    Series x;
    Series y;
    for (std::size_t i = 0; i < forecast.rows.size(); ++i) {
        const auto found = std::lower_bound(curve.rows.begin(), curve.rows.end(), forecast.rows[i]);
        if (found != curve.rows.end() && *found == forecast.rows[i]) {
            places.push_back(i);
            x.push_back(curve.predictor[found - curve.rows.begin()]);
            y.push_back(forecast.observed[i]);
        }
    }
    plot.dots(x, y, forecast.dot_style() + tint);
    draw_residuals(residuals, forecast, places, x, tint);
}

}  // namespace

std::string curve_figure(const ObservedFit& fit, const RowForecast& forecast,
                         std::span<const Curve> curves) {
    constexpr std::size_t most_with_bands = 6;
    constexpr std::size_t colours = 10;
    const Observation& observation = fit.observation();
    const bool is_alone = curves.size() == 1;
    const bool with_bands = curves.size() <= most_with_bands;
    const bool is_yes_or_no =
        observation.integer && std::all_of(forecast.outcomes.begin(), forecast.outcomes.end(),
                                           [](double y) { return y == 0 || y == 1; });
    const Axis axis = predictor_axis(curves);
    std::vector<DrawnCurve> drawn;
    Series heights = forecast.observed;
    Frame frame{80, 8, 400, 250};
    for (const Curve& curve : curves) {
        const DrawnCurve& own = drawn.emplace_back(
            trace_curve(fit, curve, axis, is_alone && observation.trials.empty() && !is_yes_or_no));
        heights = joined({heights, own.centre.median, own.outcome.lower, own.outcome.upper});
        heights = with_bands ? joined({heights, own.centre.lower, own.centre.upper}) : heights;
        frame.width = own.grid.size() > 4 * least_intervals ? 1040 : frame.width;
    }

    Plot plot(frame, axis.unnumbered(), Axis::spanning(heights, forecast.name));
    Plot residuals = residual_plot(frame, axis, forecast);
    const auto tint_of = [&](std::size_t k) {
        return is_alone ? "" : fmt::format(" tinted t{}", k % colours);
    };
    std::string legend = is_alone ? legend_entry("datum", "data") : "";
    for (std::size_t k = 0; k < curves.size(); ++k) {
        const auto& [grid, centre, outcome] = drawn[k];
        if (!outcome.lower.empty()) {
            plot.band(grid, outcome.lower, outcome.upper, "outer");
        }
        if (with_bands) {
            plot.band(grid, centre.lower, centre.upper,
                      (is_alone ? "inner" : "outer") + tint_of(k));
        }
        plot.line(grid, centre.median, (frame.width > 400 ? "curve fine" : "curve") + tint_of(k));
        legend += is_alone || curves.size() > colours
                      ? ""
                      : legend_entry("key" + tint_of(k), curves[k].label);
    }
    for (std::size_t k = 0; k < curves.size(); ++k) {
        draw_rows_of(curves[k], forecast, tint_of(k), plot, residuals);
    }
    if (curves.size() > colours) {
        legend +=
            legend_entry("key", fmt::format("{} and {} more", curves[0].label, curves.size() - 1));
    }
    if (with_bands) {
        legend += legend_entry("inner", is_alone ? "fitted curve, 90%" : "fitted curves, 90%");
    }
    return figure(stacked_picture(frame, forecast, plot, residuals),
                  legend + forecast.spread_legend(!drawn[0].outcome.lower.empty()));
}

}  // namespace modelc::cli
