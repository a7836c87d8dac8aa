#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "cli/report/figure_parts.hpp"
#include "cli/report/figures.hpp"

namespace modelc::cli {

/// Up to 500 rows of an observation beside what the fit expects of them. Counts of successes are
/// turned into shares of their trials, if any row has several.
struct RowForecast {
    explicit RowForecast(const ObservedFit& fit);

    std::string name;
    bool integer = false;
    std::vector<std::size_t> rows;  ///< In increasing order.
    Series observed;
    Series outcomes;  ///< All the rows for each point.
    Bands outcome;
    Bands centre;  ///< Empty if the distribution has none.

    [[nodiscard]] std::string dot_style() const {
        return rows.size() > 100 ? "datum many" : "datum";
    }

    /// The key to the bars among the residuals, and to a band of new data; empty if there is
    /// neither.
    [[nodiscard]] std::string spread_legend(bool has_band = false) const;
};

/// Of each column of a table that is stored by rows.
Bands column_bands(std::span<const double> table, std::size_t columns);

/// Axes for observed less fitted, under a plot. Rows are added by draw_residuals.
Plot residual_plot(const Frame& above, Axis horizontal, const RowForecast& forecast);

/// `places` are into the forecast's rows, and `x` has a value for each.
void draw_residuals(Plot& plot, const RowForecast& forecast, std::span<const std::size_t> places,
                    std::span<const double> x, const std::string& tint);

/// A plot with residuals under it.
std::string stacked_picture(const Frame& frame, const RowForecast& forecast, const Plot& above,
                            const Plot& residuals);

/// The fitted curves on a fine grid, through the data.
std::string curve_figure(const ObservedFit& fit, const RowForecast& forecast,
                         std::span<const Curve> curves);

}  // namespace modelc::cli
