
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "cli/output/number_text.hpp"
#include "cli/report/figure_parts.hpp"
#include "cli/report/figures.hpp"

namespace modelc::cli {
namespace {

void draw_histogram(Plot& plot, const Bins& bins, const Series& heights, std::string_view style) {
    plot.band(step_positions(bins), Series(2 * bins.count), doubled(heights), style);
}

/// Bins over the posterior, and `room` times its width beyond each tail, as far as the prior
/// allows.
Bins posterior_bins(const ParameterDraws& column, double room, std::size_t most) {
    const Parameter& parameter = *column.parameter;
    const Bins middle = Bins::covering(sorted_sketch(column.values, parameter.integer), false, 1);
    const double margin = middle.upper * room - middle.lower * room;
    const double lower = std::max({middle.lower - margin, parameter.lower, -1e308});
    const double upper = std::min({middle.upper + margin, parameter.upper, 1e308});
    return Bins::covering(std::array{lower, upper}, parameter.integer, most);
}

Bins corner_bins(const ParameterDraws& column) {
    constexpr double room = 0.12;
    constexpr std::size_t most = 40;
    return posterior_bins(column, room, most);
}

/// Integers are jittered, so that equal draws do not hide each other.
Series dots_of(const ParameterDraws& column, std::size_t index) {
    constexpr std::size_t most_dots = 2000;
    const auto shown = column.values.first(std::min(column.values.size(), most_dots));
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
        Axis axis = axis_of(corner_bins(draws), outer ? draws.parameter->name : "",
                            draws.parameter->integer);
        axis.numbered = outer;
        return axis;
    };
    const Axis horizontal = axis_for(columns[column], row + 1 == columns.size());
    if (row == column) {
        const Bins bins = corner_bins(columns[row]);
        const Series heights = bins.fractions(columns[row].values);
        Plot plot(frame, horizontal, height_axis(heights));
        draw_histogram(plot, bins, heights, "posterior");
        return plot.svg();
    }
    Plot plot(frame, horizontal, axis_for(columns[row], column == 0));
    plot.dots(dots_of(columns[column], column), dots_of(columns[row], row), "draw");
    return plot.svg();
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

}  // namespace modelc::cli
