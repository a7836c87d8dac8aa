#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "cli/report/figure_parts.hpp"
#include "cli/report/figures.hpp"

namespace modelc::cli {
namespace {

constexpr Frame predictive_frame = {80, 8, 400, 280};

Bands bands_of_columns(const Draws& draws, std::size_t first, std::span<const std::size_t> order) {
    Bands bands;
    Series values(draws.size());
    for (const std::size_t offset : order) {
        for (std::size_t row = 0; row < draws.size(); ++row) {
            values[row] = draws.row(row)[first + offset];
        }
        bands.add(values);
    }
    return bands;
}

/// Averages the distance from the centre over neighbouring rows, to take out sampling noise.
Series smoothed_about(const Series& centre, const Series& edge) {
    const std::size_t reach = edge.size() / 50;
    Series smooth(edge.size());
    for (std::size_t i = 0; i < edge.size(); ++i) {
        const std::size_t first = i - std::min(i, reach);
        const std::size_t last = std::min(i + reach + 1, edge.size());
        for (std::size_t k = first; k < last; ++k) {
            smooth[i] += (edge[k] - centre[k]) / static_cast<double>(last - first);
        }
        smooth[i] += centre[i];
    }
    return smooth;
}

std::string predictive_picture(const Replicate& replicate, const Plot& plot) {
    return picture(496, 334, replicate.name + " against its predictive distribution", plot.svg());
}

std::string curve_figure(const Replicate& replicate, const Draws& draws) {
    std::vector<std::size_t> order(replicate.observed.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), [&](std::size_t a, std::size_t b) {
        return replicate.predictor[a] < replicate.predictor[b];
    });
    Series x = replicate.predictor;
    std::sort(x.begin(), x.end());
    const Bands data = bands_of_columns(draws, replicate.first_column, order);
    const Bands centre = bands_of_columns(draws, replicate.first_centre_column, order);
    Plot plot(predictive_frame, Axis::spanning(x, replicate.predictor_name),
              Axis::spanning(joined({data.lower, data.upper, replicate.observed}), replicate.name));
    plot.band(x, replicate.integer ? data.lower : smoothed_about(centre.median, data.lower),
              replicate.integer ? data.upper : smoothed_about(centre.median, data.upper), "outer");
    plot.band(x, centre.lower, centre.upper, "inner");
    plot.line(x, centre.median, "curve");
    plot.dots(replicate.predictor, replicate.observed, x.size() > 100 ? "datum many" : "datum");
    return figure(predictive_picture(replicate, plot),
                  legend_entry("datum", "data") + legend_entry("inner", "fitted curve, 90%") +
                      legend_entry("outer", "new data, 90%"));
}

std::string rows_figure(const Replicate& replicate, const Draws& draws) {
    std::vector<std::size_t> order(replicate.observed.size());
    std::iota(order.begin(), order.end(), 0);
    const Bands data = bands_of_columns(draws, replicate.first_column, order);
    Series x(order.size());
    std::iota(x.begin(), x.end(), 1.0);
    Plot plot(predictive_frame, {0.4, x.back() + 0.6, "row", true, true},
              Axis::spanning(joined({data.lower, data.upper, replicate.observed}), replicate.name));
    for (const std::size_t i : order) {
        const std::array<double, 2> ends = {x[i] - 0.3, x[i] + 0.3};
        plot.band(ends, Series(2, data.lower[i]), Series(2, data.upper[i]), "outer");
        plot.line(ends, Series(2, data.median[i]), "curve");
    }
    plot.dots(x, replicate.observed, "datum");
    return figure(
        predictive_picture(replicate, plot),
        legend_entry("datum", "data") + legend_entry("outer", "new data: median and 90%"));
}

std::string histogram_figure(const Replicate& replicate, const Draws& draws) {
    const std::size_t rows = replicate.observed.size();
    const Axis range = Axis::spanning(replicate.observed, "");
    const std::array<double, 2> ends = {range.lower, range.upper};
    const Bins bins =
        Bins::covering(ends, replicate.integer, 6 + static_cast<std::size_t>(std::sqrt(rows)));
    std::vector<Series> heights(bins.count);
    for (std::size_t row = 0; row < draws.size(); ++row) {
        const Series fractions =
            bins.fractions(draws.row(row).subspan(replicate.first_column, rows));
        for (std::size_t bin = 0; bin < bins.count; ++bin) {
            heights[bin].push_back(fractions[bin]);
        }
    }
    Bands bands;
    for (const Series& bin : heights) {
        bands.add(bin);
    }
    const Series observed = bins.fractions(replicate.observed);
    const double top = height_axis(joined({observed, bands.upper})).upper;
    Plot plot(predictive_frame, axis_of(bins, replicate.name, replicate.integer),
              {0, top, "fraction of rows"});
    plot.band(step_positions(bins), doubled(bands.lower), doubled(bands.upper), "outer");
    plot.line(step_positions(bins), doubled(observed), "outline");
    return figure(predictive_picture(replicate, plot),
                  legend_entry("datum", "data") + legend_entry("outer", "new data sets, 90%"));
}

}  // namespace

std::string predictive_figure(const Replicate& replicate, const Draws& draws) {
    constexpr std::size_t most_rows_shown_singly = 30;
    if (!replicate.predictor.empty()) {
        return curve_figure(replicate, draws);
    }
    return replicate.observed.size() <= most_rows_shown_singly ? rows_figure(replicate, draws)
                                                               : histogram_figure(replicate, draws);
}

}  // namespace modelc::cli
