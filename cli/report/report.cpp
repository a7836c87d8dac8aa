#include "cli/report/report.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <functional>

#include "cli/output/evidence_text.hpp"
#include "cli/output/quoting.hpp"
#include "cli/report/figure_parts.hpp"
#include "cli/report/figures.hpp"
#include "cli/report/summary.hpp"
#include "modelc/error.hpp"
#include "modelc/sampler.hpp"

namespace modelc::cli {
namespace {

constexpr std::size_t most_in_corner = 8;
constexpr std::size_t most_predictive_figures = 12;
constexpr std::size_t prior_draws = 40'000;
constexpr std::size_t predictive_draws = 1000;

constexpr std::string_view page_style = R"(
:root { color-scheme: light dark; --ink: #1c2430; --soft: #5b6675; --rule: #d3d9e1;
  --panel: #f4f6f9; --paper: #fff; --blue: #2563b8; --amber: #d9820b; }
@media (prefers-color-scheme: dark) { :root { --ink: #e4e8ee; --soft: #9aa5b4; --rule: #3a4350;
  --panel: #1e242d; --paper: #14181f; --blue: #6ea8f5; --amber: #f0a63c; } }
body { font: 15px/1.5 system-ui, sans-serif; color: var(--ink); background: var(--paper);
  max-width: 1160px; margin: 0 auto; padding: 24px; overflow-wrap: anywhere; }
h1 { font-size: 26px; margin: 0; }
h2 { font-size: 16px; margin: 0 0 12px; padding-bottom: 4px; border-bottom: 1px solid var(--rule); }
header p { margin: 2px 0 20px; }
header p, figcaption, th, .aside { color: var(--soft); }
main { display: flex; flex-wrap: wrap; gap: 24px 40px; }
section { flex: 1 1 480px; min-width: 0; overflow-x: auto; }
section:has(pre) { flex-basis: 700px; }
section:has(table) { flex-basis: min-content; }
section.wide, section:has(svg[width="1136"]) { flex-basis: 100%; }
pre { font: 12px/1.5 ui-monospace, monospace; background: var(--panel); border-radius: 6px;
  margin: 0; padding: 12px 14px; max-height: 420px; overflow: auto; }
table { font-size: 13px; border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums; }
th, td { text-align: right; padding: 3px 5px; white-space: nowrap; font-weight: normal; }
td { border-top: 1px solid var(--rule); }
td:first-child { text-align: left; font-weight: 600; padding-left: 0; }
.remark { border-left: 3px solid var(--amber); padding-left: 10px; white-space: pre-wrap; }
figure { display: inline-block; vertical-align: top; margin: 0 12px 12px 0; max-width: 100%; }
figure:last-child { margin-right: 0; }
figcaption { font-size: 13px; text-align: center; width: 0; min-width: 100%; }
figcaption span { margin: 0 5px; white-space: nowrap; }
figcaption i { display: inline-block; width: 10px; height: 10px; margin-right: 5px;
  background: var(--blue); }
.picture { display: block; max-width: 100%; }
text { font-size: 11px; fill: var(--soft); text-anchor: middle; }
text.left { text-anchor: end; }
text.label { font-size: 13px; fill: var(--ink); }
path { fill: none; stroke-linecap: round; stroke-linejoin: round; }
.axis { fill: none; stroke: var(--rule); }
.posterior { fill: var(--blue); opacity: .75; }
.prior { stroke: var(--amber); stroke-width: 2; background: var(--amber); }
.draw { stroke: var(--blue); stroke-width: 2.5; opacity: .25; }
.outer { fill: var(--blue); opacity: .16; }
.inner { fill: var(--blue); opacity: .38; }
.curve { stroke: var(--blue); stroke-width: 2; }
.outline { stroke: var(--ink); stroke-width: 1.5; }
.datum { stroke: var(--ink); stroke-width: 6; background: var(--ink); border-radius: 50%; }
.many { stroke-width: 3.5; opacity: .6; }
.fine { stroke-width: 1; }
.bold { stroke-width: 4; }
.spread { stroke: var(--blue); stroke-width: 4; opacity: .2; }
.datum.tinted { stroke: var(--blue); }
.t1 { --blue: #d9820b; } .t2 { --blue: #1a9c74; } .t3 { --blue: #cf4a3c; } .t4 { --blue: #9267c9; }
.t5 { --blue: #3fb0d6; } .t6 { --blue: #d670ab; } .t7 { --blue: #9a9a1c; } .t8 { --blue: #9c6b4e; }
.t9 { --blue: #7f8896; }
)";

std::string section(std::string_view title, std::string_view content, bool wide = false) {
    if (content.empty()) {
        return "";
    }
    return fmt::format("<section{}>\n<h2>{}</h2>\n{}</section>\n", wide ? " class=\"wide\"" : "",
                       title, content);
}

std::string paragraph(std::string_view style, std::string_view text) {
    return fmt::format("<p class=\"{}\">{}</p>\n", style, html_text(text));
}

std::string shown_count(std::size_t shown, std::size_t all, std::string_view things) {
    return shown < all
               ? paragraph("aside", fmt::format("The first {} of {} {}.", shown, all, things))
               : "";
}

std::string summary_html(const ReportedFit& fit) {
    std::string table = "<table>\n<tr><th></th>";
    for (const std::string_view title : figure_titles) {
        table += fmt::format("<th>{}</th>", title);
    }
    std::vector<std::string> remarks = fit.model.notes();
    remarks.insert(remarks.end(), fit.summary.warnings.begin(), fit.summary.warnings.end());
    for (const ColumnSummary& column : summarise_columns(fit.model, fit.tallies, fit.drawn)) {
        table += "</tr>\n<tr><td>" + html_text(column.name) + "</td>";
        for (const std::string& text : column.figures) {
            table += "<td>" + text + "</td>";
        }
        remarks.insert(remarks.end(), column.remarks.begin(), column.remarks.end());
    }
    std::string html = table + "</tr>\n</table>\n" +
                       shown_count(std::min(fit.tallies.size(), most_summarised),
                                   fit.model.names().size(), "columns");
    html +=
        fmt::format("<p>Log evidence <b>{}</b><br>guaranteed within {}{}</p>\n",
                    evidence_estimate_text(fit.summary),
                    bracket_text(fit.summary.log_evidence_lower, fit.summary.log_evidence_upper),
                    fit.model.has_improper_prior() ? ", up to a constant: a prior is flat" : "");
    for (const std::string& remark : remarks) {
        html += paragraph("remark", remark);
    }
    return html;
}

/// At most `count` draws: fewer if there are very many columns.
Draws side_draws(const ReportedFit& fit, const Model& model, std::size_t count) {
    constexpr std::size_t most_values = 4'000'000;
    Options options = fit.options;
    options.stream = ~std::uint64_t{0};  // No shard has it.
    options.expected_draws = std::min(count, 100 + most_values / (1 + model.names().size()));
    options.time_limit = std::min(options.time_limit, 30 + 4 * fit.summary.seconds);
    options.method = Method::astar;
    options.reuse_bounds = true;
    return Sampler(model, options).draw(options.expected_draws);
}

/// The draws of each parameter: those that were tallied, or else those of a run of its own.
std::vector<Series> parameter_values(const ReportedFit& fit) {
    const std::vector<Parameter>& parameters = fit.model.parameters();
    std::vector<Series> values;
    if (!parameters.empty() && parameters.back().column >= fit.tallies.size()) {
        const Draws draws = side_draws(fit, fit.model, predictive_draws);
        for (const Parameter& parameter : parameters) {
            values.push_back(draws.column(parameter.name));
        }
    } else {
        for (const Parameter& parameter : parameters) {
            values.push_back(fit.tallies[parameter.column].kept());
        }
    }
    return values;
}

/// Which figure shows each parameter.
struct ParameterRoles {
    std::vector<ParameterDraws> single;
    std::vector<std::vector<ParameterDraws>> effects;  ///< Vectors that have labels, or are long.
};

ParameterRoles roles_of(const Model& model, std::span<const Series> values) {
    constexpr std::size_t longest_plain_vector = 4;
    const std::vector<Parameter>& parameters = model.parameters();
    const auto stem = [&](std::size_t k) {
        return parameters[k].name.substr(0, parameters[k].name.find('['));
    };
    ParameterRoles roles;
    for (std::size_t first = 0, end = 0; first < parameters.size(); first = end) {
        std::vector<ParameterDraws> elements;
        for (; end < parameters.size() && stem(end) == stem(first); ++end) {
            if (finite_values(values[end]).size() == values[end].size()) {
                elements.push_back({&parameters[end], values[end]});
            }
        }
        const bool has_labels = parameters[first].name != stem(first) + "[1]";
        if (elements.size() > (has_labels ? 1 : longest_plain_vector)) {
            roles.effects.push_back(std::move(elements));
        } else {
            roles.single.insert(roles.single.end(), elements.begin(), elements.end());
        }
    }
    return roles;
}

std::string prior_html(const ReportedFit& fit, std::span<const ParameterDraws> all) {
    const auto columns = all.first(std::min(all.size(), most_summarised));
    if (fit.drawn == Drawn::prior || columns.empty()) {
        return "";
    }
    if (fit.model.has_improper_prior()) {
        return paragraph("aside", "A prior is flat, so the priors cannot be drawn.");
    }
    const Draws prior = side_draws(fit, fit.model.prior(), prior_draws);
    std::string html;
    for (const ParameterDraws& column : columns) {
        html += prior_figure(column, prior.column(column.parameter->name));
    }
    return html + shown_count(columns.size(), all.size(), "parameters");
}

std::string predictive_html(const ReportedFit& fit, std::span<const Series> values) {
    if (values.empty()) {
        return "";
    }
    Series points;
    for (std::size_t draw = 0; draw < std::min(values[0].size(), predictive_draws); ++draw) {
        for (const Series& column : values) {
            points.push_back(column[draw]);
        }
    }
    const Evaluator evaluator(fit.model);
    const std::size_t count = evaluator.observations().size();
    const std::size_t shown = std::min(count, most_predictive_figures);
    std::string html;
    for (std::size_t k = 0; k < shown; ++k) {
        html += predictive_figure({evaluator, k, points, values.size(), fit.options.seed});
    }
    return html + shown_count(shown, count, "observations");
}

/// A limit or a refusal in a side run does not undo the fit. A broken bound does.
std::string html_or_reason(const std::function<std::string()>& make) {
    const auto reason = [](const Error& error) {
        return paragraph("remark", std::string("This could not be drawn.\n") + error.what());
    };
    try {
        return make();
    } catch (const ModelError& error) {
        return reason(error);
    } catch (const LimitError& error) {
        return reason(error);
    }
}

std::string figure_sections(const ReportedFit& fit) {
    const bool is_prior = fit.drawn == Drawn::prior;
    const std::vector<Series> values = parameter_values(fit);
    const ParameterRoles roles = roles_of(fit.model, values);
    std::string html =
        section(is_prior ? "Data and prior predictive" : "Data and posterior predictive",
                html_or_reason([&] { return predictive_html(fit, values); }));
    for (const std::vector<ParameterDraws>& elements : roles.effects) {
        html += section("Intervals", effects_figure(elements));
    }
    if (const std::size_t shown = std::min(roles.single.size(), most_in_corner); shown > 0) {
        html += section(is_prior ? "Prior" : "Posterior",
                        corner_figure(std::span(roles.single).first(shown)) +
                            shown_count(shown, roles.single.size(), "parameters"),
                        shown > 4);
    }
    return html + section("Prior and posterior",
                          html_or_reason([&] { return prior_html(fit, roles.single); }), true);
}

}  // namespace

std::string report_html(const ReportedFit& fit) {
    const std::string title = html_text(std::filesystem::path(fit.model_path).filename().string());
    std::string body = section("Model", "<pre>" + html_text(fit.model.source()) + "</pre>\n");
    body += section("Summary", summary_html(fit));
    body += html_or_reason([&] { return figure_sections(fit); });
    return fmt::format(R"(<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{0}</title>
<style>{1}</style>
</head>
<body>
<header><h1>{0}</h1><p>{2} exact draws · seed {3} · modelc {4}</p></header>
<main>
{5}</main>
</body>
</html>
)",
                       title, page_style, fit.summary.draws, fit.options.seed, MODELC_VERSION,
                       body);
}

}  // namespace modelc::cli
