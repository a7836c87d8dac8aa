#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "cli/commands/command.hpp"
#include "cli/commands/failure.hpp"
#include "cli/commands/progress.hpp"
#include "cli/output/evidence_text.hpp"
#include "cli/output/notices.hpp"
#include "cli/output/stats.hpp"
#include "cli/output/text_table.hpp"
#include "modelc/sampler.hpp"

namespace modelc::cli {
namespace {

/// exp(log_factor), which may be far too small for a double.
std::string bayes_factor_text(double log_factor) {
    constexpr double least_plain = -9;  // Of the log. Below it the text has an exponent.
    if (!(log_factor < least_plain) || std::isinf(log_factor)) {
        return fmt::format("{:.3g}", std::exp(log_factor));
    }
    const double digits = log_factor / std::log(10.0);
    const double exponent = std::floor(digits - std::log10(0.995));  // 9.95 would round to 10.0.
    return fmt::format("{:.1f}e{:.0f}", std::pow(10.0, digits - exponent), exponent);
}

std::vector<std::string> comparison_row(const NamedFit& fit, const NamedFit& best) {
    const Summary& own = fit.summary;
    std::vector<std::string> row = {printable(fit.name), evidence_estimate_text(own)};
    if (&fit == &best) {
        row.insert(row.end(), {"0", "1", ""});
        return row;
    }
    Summary ratio;
    ratio.log_evidence = own.log_evidence - best.summary.log_evidence;
    ratio.log_evidence_se = std::hypot(own.log_evidence_se, best.summary.log_evidence_se);
    row.insert(row.end(), {evidence_estimate_text(ratio), bayes_factor_text(ratio.log_evidence),
                           bracket_text(own.log_evidence_lower - best.summary.log_evidence_upper,
                                        own.log_evidence_upper - best.summary.log_evidence_lower)});
    return row;
}

std::string comparison_text(const std::vector<NamedFit>& fits, std::uint64_t seed) {
    const NamedFit& best =
        *std::max_element(fits.begin(), fits.end(), [](const NamedFit& a, const NamedFit& b) {
            return a.summary.log_evidence < b.summary.log_evidence;
        });
    std::vector<std::vector<std::string>> rows = {
        {"model", "log evidence", "log Bayes factor", "Bayes factor", "guaranteed log factor"}};
    for (const NamedFit& fit : fits) {
        rows.push_back(comparison_row(fit, best));
    }
    return aligned_table(rows, rows[0].size() - 1) +
           fmt::format("Bayes factors are against {}; ± is one standard error; seed {}\n",
                       printable(best.name), seed);
}

/// A sample of the values that a model observes, sorted. It is empty if it would depend on how
/// the model divides them among its statements.
std::vector<double> observed_values(const Program& program, BindOptions binding) {
    constexpr std::size_t thinned_size = 500;  // As Replicate says.
    binding.replicate = true;
    const Model model = program.bind(binding);
    std::vector<double> values;
    for (const Replicate& replicate : model.replicates()) {
        if (replicate.observed.size() == thinned_size && model.replicates().size() > 1) {
            return {};
        }
        values.insert(values.end(), replicate.observed.begin(), replicate.observed.end());
    }
    std::sort(values.begin(), values.end());
    return values;
}

/// All are bound before any is sampled, so that a mistake in the last is found at once.
std::vector<Model> comparable_models(const Command& command) {
    const BindOptions binding = bind_options_of(command);
    std::vector<Model> models;
    std::vector<double> first_observed;
    for (const std::string& path : command.models) {
        const Program program = Program::from_file(path);
        models.push_back(program.bind(binding));
        if (models.back().has_improper_prior()) {
            throw usage_error(path + " has an improper (flat) prior, so it has no Bayes factor",
                              "give every parameter a proper prior, such as uniform(lo, hi)");
        }
        std::vector<double> observed = observed_values(program, binding);
        if (models.size() == 1) {
            first_observed = std::move(observed);
        } else if (!observed.empty() && !first_observed.empty() && observed != first_observed) {
            show_diagnostic("warning",
                            fmt::format("{} and {} seem to observe different values; a "
                                        "Bayes factor needs the same data on the same scale",
                                        command.models[0], path));
        }
    }
    return models;
}

}  // namespace

int run_compare(const Command& command) {
    const std::vector<Model> models = comparable_models(command);
    OutputFile output("-");
    OutputFile stats(command.stats);
    Notices notices;
    std::vector<NamedFit> fits;
    for (const Model& model : models) {
        const std::string& path = command.models[fits.size()];
        notices.show_new("note", model.notes());
        Options options =
            RunWatch(command, model, command.draws, printable(path), output).options();
        options.stream = fits.size();  // So that the errors of the estimates are independent.
        try {
            Sampler sampler(model, options);
            measure_evidence(sampler, command);
            fits.push_back({path, sampler.summary()});
        } catch (const Error&) {
            show_diagnostic("error", "the evidence of " + path + " was not found");
            throw;
        }
        notices.show_new("warning", fits.back().summary.warnings);
    }
    show("");
    output.write(comparison_text(fits, command.options.seed));
    if (stats.is_open()) {
        stats.write(model_stats_json(fits, command.options.seed));
    }
    OutputFile::commit({&output, &stats});
    return 0;
}

}  // namespace modelc::cli
