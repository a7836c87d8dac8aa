#include "cli/report/summary.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "cli/output/evidence_text.hpp"
#include "cli/output/number_text.hpp"
#include "cli/output/terminal.hpp"
#include "cli/output/text_table.hpp"
#include "cli/report/marginal.hpp"

namespace modelc::cli {
namespace {

std::string block_histogram(std::span<const double> fractions) {
    constexpr std::array<std::string_view, 9> blocks = {" ", "▁", "▂", "▃", "▄",
                                                        "▅", "▆", "▇", "█"};
    const double tallest = *std::max_element(fractions.begin(), fractions.end());
    std::string text;
    for (const double fraction : fractions) {
        text +=
            blocks[fraction > 0 ? static_cast<std::size_t>(std::ceil(fraction / tallest * 8)) : 0];
    }
    return text;
}

std::string modes_remark(const std::string& name, std::span<const Mode> modes, bool integer) {
    constexpr std::size_t most_listed = 8;
    std::string text = fmt::format("{} has {} separate modes:", name, modes.size());
    for (std::size_t i = 0; i < std::min(modes.size(), most_listed); ++i) {
        const double centre = modes[i].centre;
        const double distance = std::abs(centre - modes[i > 0 ? i - 1 : 1].centre);
        const double precision = std::min(distance / 20, std::abs(centre) / 10 + distance / 1000);
        text += fmt::format("{} {:.{}f}% near {}", i > 0 ? "," : "", 100 * modes[i].mass,
                            modes[i].mass < 0.02 ? 1 : 0,
                            rounded_text(centre, integer ? 1 : precision));
    }
    return modes.size() > most_listed ? text + ", ..." : text;
}

void remark_on_shape(const Parameter& parameter, std::span<const double> sketch,
                     std::span<const double> values, Drawn drawn,
                     std::vector<std::string>& remarks) {
    if (parameter.integer && parameter.upper - parameter.lower < 3) {
        return;  // Every value is a mode or an edge.
    }
    const std::vector<Mode> modes = find_modes(sketch, values);
    if (modes.size() > 1) {
        remarks.push_back(modes_remark(parameter.name, modes, parameter.integer));
    }
    if (drawn == Drawn::prior) {
        return;  // No data can press it against an edge.
    }
    const double margin = parameter.integer ? 0.5 : 0;
    for (const bool upper : {false, true}) {
        const double edge = upper ? parameter.upper : parameter.lower;
        if (piles_up_at(sketch, upper ? edge + margin : edge - margin)) {
            remarks.push_back(fmt::format("{} is pressed against the {} edge of its prior, {:.6g}",
                                          parameter.name, upper ? "upper" : "lower", edge));
        }
    }
}

Figures rounded_figures(const Tally& tally, std::span<const double> values,
                        std::span<const double> sketch, bool integer) {
    Figures figures;
    const double mean_error = tally.sd() / std::sqrt(static_cast<double>(tally.finite_count()));
    figures[0] = rounded_text(tally.mean(), mean_error);
    figures[1] = values.size() > 1 ? rounded_text(tally.sd(), mean_error) : "-";
    const std::array<double, 3> points = {quantile(values, 0.05, sketch),
                                          quantile(values, 0.5, sketch),
                                          quantile(values, 0.95, sketch)};
    // That of a normal's median, from a spread that heavy tails do not inflate.
    const double error =
        0.38 * (points[2] - points[0]) / std::sqrt(static_cast<double>(values.size()));
    for (std::size_t i = 0; i < points.size(); ++i) {
        // A quantile of a skewed positive column may be far smaller than the spread.
        const double own_error = points[0] > 0 ? std::min(error, points[i] / 2) : error;
        figures[2 + i] = rounded_text(points[i], integer             ? 0
                                                 : values.size() > 1 ? own_error
                                                                     : mean_error);
    }
    return figures;
}

std::string seconds_text(double seconds) {
    return seconds < 0.9995 ? fmt::format("{:.3g} ms", 1000 * seconds)
                            : fmt::format("{:.1f} s", seconds);
}

}  // namespace

ColumnSummary summarise_column(const std::string& name, const Tally& tally,
                               const Parameter* parameter, Drawn drawn) {
    constexpr std::size_t histogram_width = 20;
    ColumnSummary summary{name, {"-", "-", "-", "-", "-"}};
    if (tally.other_count() > 0) {
        summary.remarks.push_back(fmt::format("{} is NaN or infinite in {} draws, left out above",
                                              name, tally.other_count()));
    }
    const std::vector<double> values = finite_values(tally.kept());
    if (values.empty()) {
        return summary;
    }
    const bool integer = parameter != nullptr ? parameter->integer : are_integers(values);
    const std::vector<double> sketch = sorted_sketch(values, integer);
    summary.histogram =
        block_histogram(Bins::covering(sketch, integer, histogram_width).fractions(values));
    if (parameter != nullptr) {
        remark_on_shape(*parameter, sketch, values, drawn, summary.remarks);
    }

    summary.figures = rounded_figures(tally, values, sketch, integer);
    return summary;
}

std::vector<ColumnSummary> summarise_columns(const Model& model, std::span<const Tally> tallies,
                                             Drawn drawn) {
    std::vector<const Parameter*> parameters(model.names().size());
    for (const Parameter& parameter : model.parameters()) {
        parameters[parameter.column] = &parameter;
    }
    std::vector<ColumnSummary> summaries;
    for (std::size_t i = 0; i < std::min(tallies.size(), most_summarised); ++i) {
        summaries.push_back(summarise_column(model.names()[i], tallies[i], parameters[i], drawn));
    }
    return summaries;
}

std::string terminal_summary(const Model& model, std::span<const Tally> tallies,
                             const Summary& summary, std::uint64_t seed, Drawn drawn) {
    std::vector<std::vector<std::string>> rows = {{""}};
    rows[0].insert(rows[0].end(), figure_titles.begin(), figure_titles.end());
    rows[0].emplace_back();
    std::string remarks;
    for (const ColumnSummary& column : summarise_columns(model, tallies, drawn)) {
        std::vector<std::string>& row = rows.emplace_back(1, column.name);
        row.insert(row.end(), column.figures.begin(), column.figures.end());
        row.push_back(column.histogram);
        for (const std::string& remark : column.remarks) {
            remarks += "note: " + printable(remark) + '\n';
        }
    }
    std::string text = tallies.empty() ? "" : aligned_table(rows, 1 + figure_titles.size());
    if (const std::size_t shown = rows.size() - 1; model.names().size() > shown) {
        text += fmt::format("and {} more columns\n", model.names().size() - shown);
    }
    return text + remarks +
           fmt::format("{} exact draw{} in {}, seed {}\nlog evidence {}{}\n", summary.draws,
                       summary.draws == 1 ? "" : "s", seconds_text(summary.seconds), seed,
                       evidence_estimate_text(summary),
                       model.has_improper_prior() ? " (up to a constant: a prior is flat)" : "");
}

}  // namespace modelc::cli
