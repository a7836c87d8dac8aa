#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "cli/report/row_forecast.hpp"

namespace modelc::cli {
namespace {

constexpr Frame predictive_frame = {80, 8, 400, 280};

std::string predictive_picture(const RowForecast& forecast, const Plot& plot) {
    return picture(496, 334, forecast.name + " against its predictive distribution", plot.svg());
}

std::string against_predicted_figure(const RowForecast& forecast) {
    constexpr Frame frame{80, 8, 400, 250};
    const Series& predicted = forecast.centre.median;
    const Axis axis = Axis::spanning(predicted, "predicted");
    const std::array ends = {axis.lower, axis.upper};
    Plot plot(frame, axis.unnumbered(),
              Axis::spanning(joined({predicted, forecast.observed}), forecast.name));
    plot.line(ends, ends, "curve");
    plot.dots(predicted, forecast.observed, forecast.dot_style());
    std::vector<std::size_t> places(predicted.size());
    std::iota(places.begin(), places.end(), 0);
    Plot residuals = residual_plot(frame, axis, forecast);
    draw_residuals(residuals, forecast, places, predicted, "");
    return figure(stacked_picture(frame, forecast, plot, residuals),
                  legend_entry("datum", "data") + legend_entry("key", "observed = predicted") +
                      forecast.spread_legend());
}

std::string rows_figure(const RowForecast& forecast) {
    const Bands& data = forecast.outcome;
    Series x(forecast.rows.size());
    std::iota(x.begin(), x.end(), 1.0);
    Plot plot(predictive_frame, {0.4, x.back() + 0.6, "row", true, true},
              Axis::spanning(joined({data.lower, data.upper, forecast.observed}), forecast.name));
    for (std::size_t i = 0; i < x.size(); ++i) {
        const std::array<double, 2> ends = {x[i] - 0.3, x[i] + 0.3};
        plot.band(ends, Series(2, data.lower[i]), Series(2, data.upper[i]), "outer");
        plot.line(ends, Series(2, data.median[i]), "curve");
    }
    plot.dots(x, forecast.observed, "datum");
    return figure(
        predictive_picture(forecast, plot),
        legend_entry("datum", "data") + legend_entry("outer", "new data: median and 90%"));
}

std::string histogram_figure(const RowForecast& forecast) {
    const std::size_t rows = forecast.observed.size();
    const Axis range = Axis::spanning(forecast.observed, "");
    const std::array<double, 2> ends = {range.lower, range.upper};
    const Bins bins =
        Bins::covering(ends, forecast.integer, 6 + static_cast<std::size_t>(std::sqrt(rows)));
    std::vector<Series> heights(bins.count);
    for (std::size_t first = 0; first < forecast.outcomes.size(); first += rows) {
        const Series fractions = bins.fractions(std::span(forecast.outcomes).subspan(first, rows));
        for (std::size_t bin = 0; bin < bins.count; ++bin) {
            heights[bin].push_back(fractions[bin]);
        }
    }
    Bands bands;
    for (const Series& bin : heights) {
        bands.add(bin);
    }
    const Series observed = bins.fractions(forecast.observed);
    const double top = height_axis(joined({observed, bands.upper})).upper;
    Plot plot(predictive_frame, axis_of(bins, forecast.name, forecast.integer),
              {0, top, "fraction of rows"});
    plot.band(step_positions(bins), doubled(bands.lower), doubled(bands.upper), "outer");
    plot.line(step_positions(bins), doubled(observed), "outline");
    return figure(predictive_picture(forecast, plot),
                  legend_entry("datum", "data") + legend_entry("outer", "new data sets, 90%"));
}

}  // namespace

std::string predictive_figure(const ObservedFit& fit) {
    constexpr std::size_t most_rows_shown_singly = 15;
    const RowForecast forecast(fit);
    if (forecast.outcomes.empty()) {
        return "";
    }
    if (const std::vector<Curve> curves = fit.evaluator.curves(fit.index); !curves.empty()) {
        return curve_figure(fit, forecast, curves);
    }
    const Series& centre = forecast.centre.median;
    const bool is_level =
        std::all_of(centre.begin(), centre.end(), [&](double value) { return value == centre[0]; });
    if (forecast.rows.size() <= most_rows_shown_singly * (is_level ? 2 : 1)) {
        return rows_figure(forecast);
    }
    return is_level ? histogram_figure(forecast) : against_predicted_figure(forecast);
}

}  // namespace modelc::cli
