#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "cli/commands/command.hpp"
#include "cli/commands/progress.hpp"
#include "cli/output/evidence_text.hpp"
#include "cli/output/notices.hpp"
#include "cli/output/stats.hpp"
#include "modelc/error.hpp"
#include "modelc/sampler.hpp"

namespace modelc::cli {
namespace {

std::string evidence_text(const Summary& summary, std::uint64_t seed) {
    std::string text;
    if (std::isfinite(summary.log_evidence)) {
        text = fmt::format("log evidence {} (from {} draws, seed {})\n",
                           evidence_estimate_text(summary), summary.draws, seed);
    }
    return text + fmt::format("guaranteed within {}\n",
                              bracket_text(summary.log_evidence_lower, summary.log_evidence_upper));
}

}  // namespace

void measure_evidence(Sampler& sampler, const Command& command) {
    const std::uint64_t chunk = rows_in_chunk(command, sampler.names().size());
    for (std::uint64_t left = command.draws; left > 0;) {
        left -= sampler.draw(std::min(left, chunk)).size();
    }
    if (command.tolerance) {
        sampler.bracket_evidence(*command.tolerance);
    }
}

int run_evidence(const Command& command) {
    const Model model = Program::from_file(command.models[0]).bind(bind_options_of(command));
    OutputFile output("-");
    OutputFile stats(command.stats);
    Notices notices;
    notices.show_new("note", model.notes());
    if (model.has_improper_prior()) {
        show_diagnostic("warning",
                        "a prior is flat, so this evidence cannot be compared with others");
    }
    const RunWatch watch(command, model, command.draws, "", output);
    Sampler sampler(model, watch.options());
    const auto print_result = [&] {
        notices.show_new("warning", sampler.summary().warnings);
        show("");
        output.write(evidence_text(sampler.summary(), command.options.seed));
    };
    try {
        measure_evidence(sampler, command);
    } catch (const LimitError& error) {
        print_result();
        throw sampler.summary().draws == 0 ? watch.with_advice(error) : error;
    }
    print_result();
    if (stats.is_open()) {
        stats.write(stats_json(sampler.summary(), command.options.seed));
    }
    OutputFile::commit({&output, &stats});
    return 0;
}

}  // namespace modelc::cli
