#include "cli/summary.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "cli/marginal.hpp"
#include "cli/number_text.hpp"
#include "cli/terminal.hpp"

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
                     std::span<const double> values, std::vector<std::string>& remarks) {
    if (parameter.integer && parameter.upper - parameter.lower < 3) {
        return;  // Every value is a mode or an edge.
    }
    const std::vector<Mode> modes = find_modes(sketch, values);
    if (modes.size() > 1) {
        remarks.push_back(modes_remark(parameter.name, modes, parameter.integer));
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

std::string seconds_text(double seconds) {
    return seconds < 0.9995 ? fmt::format("{:.3g} ms", 1000 * seconds)
                            : fmt::format("{:.1f} s", seconds);
}

}  // namespace

ColumnSummary summarise_column(const std::string& name, const Tally& tally,
                               const Parameter* parameter) {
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
        remark_on_shape(*parameter, sketch, values, summary.remarks);
    }

    const double mean_error = tally.sd() / std::sqrt(static_cast<double>(tally.finite_count()));
    summary.figures[0] = rounded_text(tally.mean(), mean_error);
    summary.figures[1] = values.size() > 1 ? rounded_text(tally.sd(), mean_error) : "-";
    const std::array<double, 3> points = {quantile(values, 0.05, sketch),
                                          quantile(values, 0.5, sketch),
                                          quantile(values, 0.95, sketch)};
    // That of a normal's median, from a spread that heavy tails do not inflate.
    const double error =
        0.38 * (points[2] - points[0]) / std::sqrt(static_cast<double>(values.size()));
    for (std::size_t i = 0; i < points.size(); ++i) {
        // A quantile of a skewed positive column may be far smaller than the spread.
        const double own_error = points[0] > 0 ? std::min(error, points[i] / 2) : error;
        summary.figures[2 + i] = rounded_text(points[i], integer             ? 0
                                                         : values.size() > 1 ? own_error
                                                                             : mean_error);
    }
    return summary;
}

std::vector<ColumnSummary> summarise_columns(const Model& model, std::span<const Tally> tallies) {
    std::vector<const Parameter*> parameters(model.names().size());
    for (const Parameter& parameter : model.parameters()) {
        parameters[parameter.column] = &parameter;
    }
    std::vector<ColumnSummary> summaries;
    for (std::size_t i = 0; i < tallies.size(); ++i) {
        summaries.push_back(summarise_column(model.names()[i], tallies[i], parameters[i]));
    }
    return summaries;
}

std::string evidence_estimate_text(const Summary& summary) {
    const double error = summary.log_evidence_se;
    const double precision = std::max(error / 2, 1e-6);
    return rounded_text(summary.log_evidence, precision) + " ± " + rounded_text(error, precision);
}

std::string bracket_text(double lower, double upper) {
    const double width = std::isfinite(upper - lower) ? std::max(upper - lower, 1e-5) : 1;
    const double unit = std::pow(10.0, std::min(std::floor(std::log10(width)) - 1, 0.0));
    return fmt::format("[{}, {}]", rounded_text(std::floor(lower / unit) * unit, 2 * unit),
                       rounded_text(std::ceil(upper / unit) * unit, 2 * unit));
}

std::string aligned_table(const std::vector<std::vector<std::string>>& rows,
                          std::size_t first_trailing) {
    std::vector<std::size_t> widths(rows[0].size());
    for (const std::vector<std::string>& row : rows) {
        for (std::size_t i = 0; i < row.size(); ++i) {
            widths[i] = std::max(widths[i], character_count(row[i]));
        }
    }
    std::string text;
    for (const std::vector<std::string>& row : rows) {
        text += left_aligned(row[0], widths[0]);
        for (std::size_t i = 1; i < row.size(); ++i) {
            text += "  " + (i < first_trailing ? right_aligned : left_aligned)(row[i], widths[i]);
        }
        text.erase(text.find_last_not_of(' ') + 1);
        text += '\n';
    }
    return text;
}

std::string terminal_summary(const Model& model, std::span<const Tally> tallies,
                             const Summary& summary, std::uint64_t seed) {
    std::vector<std::vector<std::string>> rows = {{""}};
    rows[0].insert(rows[0].end(), figure_titles.begin(), figure_titles.end());
    rows[0].emplace_back();
    std::string remarks;
    for (const ColumnSummary& column : summarise_columns(model, tallies)) {
        std::vector<std::string>& row = rows.emplace_back(1, column.name);
        row.insert(row.end(), column.figures.begin(), column.figures.end());
        row.push_back(column.histogram);
        for (const std::string& remark : column.remarks) {
            remarks += "note: " + remark + '\n';
        }
    }
    std::string text = tallies.empty() ? "" : aligned_table(rows, 1 + figure_titles.size());
    if (model.names().size() > tallies.size()) {
        text += fmt::format("and {} more columns\n", model.names().size() - tallies.size());
    }
    return text + remarks +
           fmt::format("{} exact draw{} in {}, seed {}\nlog evidence {}{}\n", summary.draws,
                       summary.draws == 1 ? "" : "s", seconds_text(summary.seconds), seed,
                       evidence_estimate_text(summary),
                       model.has_improper_prior() ? " (up to a constant: a prior is flat)" : "");
}

}  // namespace modelc::cli
