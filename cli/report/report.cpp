#include "cli/report/report.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>

#include "cli/output/evidence_text.hpp"
#include "cli/output/quoting.hpp"
#include "cli/report/figures.hpp"
#include "cli/report/summary.hpp"
#include "modelc/error.hpp"
#include "modelc/sampler.hpp"

namespace modelc::cli {
namespace {

constexpr std::size_t most_in_corner = 8;
constexpr std::size_t most_predictive_figures = 12;
constexpr std::size_t prior_draws = 40'000;
constexpr std::size_t predictive_draws = 2000;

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
section.wide { flex-basis: 100%; }
pre { font: 12px/1.5 ui-monospace, monospace; background: var(--panel); border-radius: 6px;
  margin: 0; padding: 12px 14px; max-height: 420px; overflow: auto; }
table { font-size: 13px; border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums; }
th, td { text-align: right; padding: 3px 5px; white-space: nowrap; font-weight: normal; }
td { border-top: 1px solid var(--rule); }
td:first-child { text-align: left; font-weight: 600; padding-left: 0; }
.remark { border-left: 3px solid var(--amber); padding-left: 10px; white-space: pre-wrap; }
figure { display: inline-block; vertical-align: top; margin: 0 12px 12px 0; max-width: 100%; }
figure:last-child { margin-right: 0; }
figcaption { font-size: 13px; text-align: center; }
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
                       shown_count(fit.tallies.size(), fit.model.names().size(), "columns");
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

std::vector<ParameterDraws> tallied_parameters(const ReportedFit& fit) {
    std::vector<ParameterDraws> columns;
    for (const Parameter& parameter : fit.model.parameters()) {
        if (parameter.column < fit.tallies.size() &&
            fit.tallies[parameter.column].other_count() == 0) {
            columns.push_back({&parameter, fit.tallies[parameter.column].kept()});
        }
    }
    return columns;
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

std::string prior_html(const ReportedFit& fit) {
    const std::vector<ParameterDraws> columns = tallied_parameters(fit);
    if (fit.drawn == Drawn::prior || columns.empty()) {
        return "";
    }
    if (fit.model.has_improper_prior()) {
        return paragraph("aside", "A prior is flat, so the priors cannot be drawn.");
    }
    BindOptions binding = fit.binding;
    binding.prior_only = true;
    const Draws prior = side_draws(fit, fit.program.bind(binding), prior_draws);
    std::string html;
    for (const ParameterDraws& column : columns) {
        html += prior_figure(column, prior.column(column.parameter->name));
    }
    return html + shown_count(columns.size(), fit.model.parameters().size(), "parameters");
}

std::string predictive_html(const ReportedFit& fit) {
    BindOptions binding = fit.binding;
    binding.replicate = true;
    const Model model = fit.program.bind(binding);
    const std::vector<Replicate>& replicates = model.replicates();
    if (replicates.empty()) {
        return "";
    }
    const Draws draws = side_draws(fit, model, predictive_draws);
    const std::size_t shown = std::min(replicates.size(), most_predictive_figures);
    std::string html;
    for (std::size_t i = 0; i < shown; ++i) {
        html += replicates[i].observed.empty() ? "" : predictive_figure(replicates[i], draws);
    }
    return html + shown_count(shown, replicates.size(), "observations");
}

/// A limit or a refusal in a side run does not undo the fit. A broken bound does.
std::string html_or_reason(std::string (*make)(const ReportedFit&), const ReportedFit& fit) {
    const auto reason = [](const Error& error) {
        return paragraph("remark", std::string("This could not be drawn.\n") + error.what());
    };
    try {
        return make(fit);
    } catch (const ModelError& error) {
        return reason(error);
    } catch (const LimitError& error) {
        return reason(error);
    }
}

std::string corner_section(const ReportedFit& fit) {
    std::vector<ParameterDraws> columns = tallied_parameters(fit);
    columns.resize(std::min(columns.size(), most_in_corner));
    if (columns.empty()) {
        return "";
    }
    return section(fit.drawn == Drawn::prior ? "Prior" : "Posterior",
                   corner_figure(columns) +
                       shown_count(columns.size(), fit.model.parameters().size(), "parameters"),
                   columns.size() > 4);
}

}  // namespace

std::string report_html(const ReportedFit& fit) {
    const std::string title = html_text(std::filesystem::path(fit.model_path).filename().string());
    std::string body = section("Model", "<pre>" + html_text(fit.model.source()) + "</pre>\n");
    body += section("Summary", summary_html(fit));
    body += section(
        fit.drawn == Drawn::prior ? "Data and prior predictive" : "Data and posterior predictive",
        html_or_reason(predictive_html, fit));
    body += corner_section(fit);
    body += section("Prior and posterior", html_or_reason(prior_html, fit), true);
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
