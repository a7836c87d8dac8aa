#include "cli/report/row_forecast.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

namespace modelc::cli {
namespace {

constexpr double residual_height = 90;
constexpr double residual_gap = 8;
constexpr std::size_t most_residual_bars = 100;

/// One row from each of a number of equal stretches. Its place in the stretch follows the golden
/// ratio, so that the choice cannot fall in step with a period in the data.
std::vector<std::size_t> rows_to_show(std::size_t size) {
    constexpr std::size_t most = 500;
    std::vector<std::size_t> rows;
    for (std::size_t k = 0, count = std::min(size, most); k < count; ++k) {
        const std::size_t first = k * size / count;
        const std::size_t length = (k + 1) * size / count - first;
        const double place = std::fmod(static_cast<double>(k) * std::numbers::phi, 1.0);
        rows.push_back(first + static_cast<std::size_t>(place * static_cast<double>(length)));
    }
    return rows;
}

Series less_centre(Series values, const RowForecast& forecast) {
    for (std::size_t i = 0; i < values.size(); ++i) {
        values[i] -= forecast.centre.median[i];
    }
    return values;
}

}  // namespace

RowForecast::RowForecast(const ObservedFit& fit)
    : name(fit.observation().name),
      integer(fit.observation().integer),
      rows(rows_to_show(fit.observation().observed.size())) {
    const Observation& observation = fit.observation();
    Forecast forecast = fit.evaluator.forecast(fit.index, fit.points, fit.seed, rows);
    outcomes = std::move(forecast.outcome);
    for (const std::size_t row : rows) {
        observed.push_back(observation.observed[row]);
    }
    const Series& trials = observation.trials;
    if (std::any_of(trials.begin(), trials.end(), [](double count) { return count > 1; })) {
        name += ", as a share";
        integer = false;
        for (Series* counts : {&observed, &outcomes}) {
            for (std::size_t i = 0; i < counts->size(); ++i) {
                (*counts)[i] /= trials[rows[i % rows.size()]];
            }
        }
    }
    outcome = column_bands(outcomes, rows.size());
    centre = column_bands(forecast.centre, rows.size());
}

std::string RowForecast::spread_legend(bool has_band) const {
    return has_band || rows.size() <= most_residual_bars ? legend_entry("outer", "new data, 90%")
                                                         : "";
}

Bands column_bands(std::span<const double> table, std::size_t columns) {
    Bands bands;
    for (std::size_t column = 0; column < columns && !table.empty(); ++column) {
        Series values(table.size() / columns);
        for (std::size_t row = 0; row < values.size(); ++row) {
            values[row] = table[row * columns + column];
        }
        bands.add(values);
    }
    return bands;
}

Plot residual_plot(const Frame& above, Axis horizontal, const RowForecast& forecast) {
    Series extent = less_centre(forecast.observed, forecast);
    if (forecast.rows.size() <= most_residual_bars) {
        extent = joined({extent, less_centre(forecast.outcome.lower, forecast),
                         less_centre(forecast.outcome.upper, forecast)});
    }
    const Axis span = Axis::spanning(extent, "");
    const double reach = 1.05 * std::max(-span.lower, span.upper);
    const std::array ends = {horizontal.lower, horizontal.upper};
    Plot plot({above.left, above.top + above.height + residual_gap, above.width, residual_height},
              std::move(horizontal), {-reach, reach, "residual"});
    plot.line(ends, Series(2), "axis");
    return plot;
}

void draw_residuals(Plot& plot, const RowForecast& forecast, std::span<const std::size_t> places,
                    std::span<const double> x, const std::string& tint) {
    const auto residuals = [&](const Series& values) {
        Series chosen;
        for (const std::size_t i : places) {
            chosen.push_back(values[i] - forecast.centre.median[i]);
        }
        return chosen;
    };
    if (forecast.rows.size() <= most_residual_bars) {
        plot.bars(x, residuals(forecast.outcome.lower), residuals(forecast.outcome.upper),
                  "spread" + tint);
    }
    plot.dots(x, residuals(forecast.observed), forecast.dot_style() + tint);
}

std::string stacked_picture(const Frame& frame, const RowForecast& forecast, const Plot& above,
                            const Plot& residuals) {
    return picture(frame.left + frame.width + 16,
                   frame.top + frame.height + residual_gap + residual_height + 46,
                   forecast.name + " against its fit, with residuals",
                   above.svg() + residuals.svg());
}

}  // namespace modelc::cli
