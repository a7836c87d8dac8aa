#include "cli/figures.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "cli/marginal.hpp"
#include "cli/number_text.hpp"
#include "cli/plot.hpp"

namespace modelc::cli {
namespace {

using Series = std::vector<double>;

constexpr Frame predictive_frame = {80, 8, 400, 280};

/// The 5%, 50% and 95% points of one distribution after another.
struct Bands {
    Series lower;
    Series median;
    Series upper;

    void add(std::span<const double> values) {
        const Series finite = finite_values(values);
        lower.push_back(finite.empty() ? NAN : quantile(finite, 0.05));
        median.push_back(finite.empty() ? NAN : quantile(finite, 0.5));
        upper.push_back(finite.empty() ? NAN : quantile(finite, 0.95));
    }
};

std::string figure(const std::string& svg, std::string_view caption) {
    return fmt::format("<figure>\n{}<figcaption>{}</figcaption>\n</figure>\n", svg, caption);
}

std::string legend_entry(std::string_view style, std::string_view text) {
    return fmt::format(R"(<span><i class="{}"></i>{}</span> )", style, text);
}

Series joined(std::initializer_list<std::span<const double>> parts) {
    Series all;
    for (const std::span<const double> part : parts) {
        all.insert(all.end(), part.begin(), part.end());
    }
    return all;
}

Series doubled(std::span<const double> heights) {
    Series steps;
    for (const double height : heights) {
        steps.insert(steps.end(), 2, height);
    }
    return steps;
}

/// Both ends of each bin, to go with doubled heights.
Series step_positions(const Bins& bins) {
    Series positions;
    for (std::size_t i = 0; i < 2 * bins.count; ++i) {
        const std::size_t edge = (i + 1) / 2;
        positions.push_back(std::lerp(bins.lower, bins.upper,
                                      static_cast<double>(edge) / static_cast<double>(bins.count)));
    }
    return positions;
}

void draw_histogram(Plot& plot, const Bins& bins, const Series& heights, std::string_view style) {
    plot.band(step_positions(bins), Series(2 * bins.count), doubled(heights), style);
}

Axis axis_of(const Bins& bins, std::string label, bool integer) {
    Axis axis = Axis::spanning(std::array{bins.lower, bins.upper}, std::move(label));
    axis.integer = integer;
    return axis;
}

Axis height_axis(std::span<const double> heights) {
    return {0, Axis::spanning(heights, "").upper * 1.04, "", false};
}

/// Bins over the posterior, with room for its tails as far as the prior allows.
Bins posterior_bins(const ParameterDraws& column, double room, std::size_t most) {
    const Parameter& parameter = *column.parameter;
    const Bins middle = Bins::covering(sorted_sketch(column.values, parameter.integer), false, 1);
    const double margin = middle.upper * room - middle.lower * room;
    const double lower = std::max({middle.lower - margin, parameter.lower, -1e308});
    const double upper = std::min({middle.upper + margin, parameter.upper, 1e308});
    return Bins::covering(std::array{lower, upper}, parameter.integer, most);
}

/// Integers are jittered, so that equal draws do not hide each other.
Series dots_of(const ParameterDraws& column, std::size_t index) {
    const auto shown = column.values.first(std::min<std::size_t>(column.values.size(), 2000));
    Series dots(shown.begin(), shown.end());
    const double stride = std::sqrt(4.0 * static_cast<double>(index) + 2);  // Irrational.
    for (std::size_t i = 0; column.parameter->integer && i < dots.size(); ++i) {
        dots[i] += 0.7 * std::remainder(stride * static_cast<double>(i), 1);
    }
    return dots;
}

std::string corner_panel(std::span<const ParameterDraws> columns, std::size_t row,
                         std::size_t column, Frame frame) {
    const auto axis_for = [&](const ParameterDraws& draws, bool outer) {
        Axis axis = axis_of(posterior_bins(draws, 0.12, 40), outer ? draws.parameter->name : "",
                            draws.parameter->integer);
        axis.numbered = outer;
        return axis;
    };
    const Axis horizontal = axis_for(columns[column], row + 1 == columns.size());
    if (row == column) {
        const Bins bins = posterior_bins(columns[row], 0.12, 40);
        const Series heights = bins.fractions(columns[row].values);
        Plot plot(frame, horizontal, height_axis(heights));
        draw_histogram(plot, bins, heights, "posterior");
        return plot.svg();
    }
    Plot plot(frame, horizontal, axis_for(columns[row], column == 0));
    plot.dots(dots_of(columns[column], column), dots_of(columns[row], row), "draw");
    return plot.svg();
}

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

std::string corner_figure(std::span<const ParameterDraws> columns) {
    const auto count = static_cast<double>(columns.size());
    const double pitch = std::round(std::min((count > 4 ? 900 : 410) / count, 300.0));
    std::string panels;
    for (std::size_t row = 0; row < columns.size(); ++row) {
        for (std::size_t column = 0; column <= row; ++column) {
            const Frame frame{80 + pitch * static_cast<double>(column),
                              8 + pitch * static_cast<double>(row), pitch - 10, pitch - 10};
            panels += corner_panel(columns, row, column, frame);
        }
    }
    return figure(picture(86 + pitch * count, 44 + pitch * count, "corner plot", panels), "");
}

std::string prior_figure(const ParameterDraws& posterior, std::span<const double> prior) {
    const Parameter& parameter = *posterior.parameter;
    const Bins bins = posterior_bins(posterior, 0.8, 60);
    const Series after = bins.fractions(posterior.values);
    const Series before = bins.fractions(prior);
    Plot plot({20, 8, 280, 130}, axis_of(bins, parameter.name, parameter.integer),
              height_axis(joined({before, after})));
    draw_histogram(plot, bins, after, "posterior");
    plot.line(step_positions(bins), doubled(before), "prior");
    Bands spread;
    spread.add(prior);
    const auto end_text = [&](double end) {
        return rounded_text(
            end, parameter.integer
                     ? 0
                     : std::min(std::abs(end) / 10, (spread.upper[0] - spread.lower[0]) / 20));
    };
    return figure(
        picture(320, 180, "prior and posterior of " + parameter.name, plot.svg()),
        legend_entry("posterior", "posterior") +
            legend_entry("prior", fmt::format("prior, 90% in {} to {}", end_text(spread.lower[0]),
                                              end_text(spread.upper[0]))));
}

std::string predictive_figure(const Replicate& replicate, const Draws& draws) {
    constexpr std::size_t most_rows_shown_singly = 30;
    if (!replicate.predictor.empty()) {
        return curve_figure(replicate, draws);
    }
    return replicate.observed.size() <= most_rows_shown_singly ? rows_figure(replicate, draws)
                                                               : histogram_figure(replicate, draws);
}

}  // namespace modelc::cli
