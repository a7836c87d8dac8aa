#include <fmt/core.h>

#include <algorithm>
#include <future>

#include "cli/commands/command.hpp"
#include "cli/commands/failure.hpp"
#include "cli/commands/progress.hpp"
#include "cli/output/draw_writer.hpp"
#include "cli/output/notices.hpp"
#include "cli/output/stats.hpp"
#include "cli/report/report.hpp"
#include "cli/report/summary.hpp"

namespace modelc::cli {
namespace {

/// FNV-1a. A group's draws then depend on its name, and not on the other groups or the shards.
std::uint64_t stream_of_group(std::string_view name) {
    std::uint64_t hash = 0xCBF29CE484222325;
    for (const unsigned char byte : name) {
        hash = (hash ^ byte) * 0x100000001B3;
    }
    return hash;
}

/// One `modelc sample`. The files are opened first, so that a bad path costs no sampling.
class SampleRun {
public:
    explicit SampleRun(const Command& command) : command_(command) {}

    int fit_whole() {
        const Model model = program_.bind(binding_);
        notices_.show_new("note", model.notes());
        const Summary summary = fit(model, command_.shard.index - 1, "", "");
        if (report_.is_open()) {
            report_.write(report_html({command_.models[0], command_.options, command_.drawn(),
                                       model, tallies_, summary}));
        }
        finish(summary.seconds, stats_json(summary, command_.options.seed));
        show(command_.quiet ? "" : summary_text(model, summary));
        return 0;
    }

    int fit_groups() {
        const std::vector<Group> groups = program_.groups(command_.by, binding_);
        std::vector<NamedFit> fits;
        int status = 0;
        std::size_t failures = 0;
        for (std::size_t i = 0; i < groups.size(); ++i) {
            if (i % command_.shard.count + 1 != command_.shard.index) {
                continue;
            }
            NamedFit& outcome = fits.emplace_back(NamedFit{groups[i].name});
            const std::string label = printable(
                fmt::format("{} = {} ({} of {})", command_.by, outcome.name, i + 1, groups.size()));
            try {
                outcome.summary = fit_group(groups[i], label);
            } catch (const Error& error) {
                show_diagnostic("error", "the fit failed for " + label);
                show_error(error);
                outcome.error = error.what();
                status =
                    status == 0 ? exit_status_of(error) : std::min(status, exit_status_of(error));
                ++failures;
            }
        }
        if (failures == 0 || failures < fits.size()) {
            finish(0, group_stats_json(fits, command_.options.seed));
        }
        if (failures > 0) {
            show_diagnostic("error", fmt::format("{} of {} groups failed", failures, fits.size()));
        }
        return status;
    }

private:
    Summary fit_group(const Group& group, const std::string& label) {
        const Model model = group.bind();
        const std::vector<std::string>& names = model.names();
        if (std::find(names.begin(), names.end(), command_.by) != names.end()) {
            throw usage_error("the model already has a column named " + command_.by, "rename it");
        }
        if (writer_.rows_written() > 0 && command_.format == Format::csv && names != columns_) {
            throw usage_error("this group's columns differ from those of the groups before it",
                              "use --format json, where each draw names its own");
        }
        columns_ = names;
        for (const std::string& note : model.notes()) {
            // Each group loses rows of its own. What is said of the file is said once.
            const std::string prefix = note.starts_with("dropped") ? label + ": " : "";
            notices_.show_new("note", {{prefix + note}});
        }
        Summary summary = fit(model, stream_of_group(group.name), group.name, label);
        show(command_.quiet ? "" : emphasised(label) + '\n' + summary_text(model, summary) + '\n');
        return summary;
    }

    [[nodiscard]] std::string summary_text(const Model& model, const Summary& summary) const {
        return printable(
            terminal_summary(model, tallies_, summary, command_.options.seed, command_.drawn()),
            "\n");
    }

    Summary fit(const Model& model, std::uint64_t stream, const std::string& group,
                const std::string& label) {
        const RunWatch watch(command_, model, wanted_, label, output_);
        Options options = watch.options();
        options.stream = stream;
        try {
            return draw_all(model, options, group);
        } catch (const LimitError& error) {
            throw watch.with_advice(error);
        }
    }

    Summary draw_all(const Model& model, const Options& options, const std::string& group) {
        const bool described = !command_.quiet || report_.is_open();
        tallies_.assign(described ? std::min(model.names().size(), most_summarised) : 0, {});
        const std::uint64_t rows_before = writer_.rows_written();
        Sampler sampler(model, options);
        try {
            stream_draws(sampler, Layout(label_, model.names(), group));
        } catch (const Error& error) {
            notices_.show_new("warning", sampler.summary().warnings);
            account_for_rows(writer_.rows_written() - rows_before, error);
            throw;
        }
        Summary summary = sampler.summary();
        notices_.show_new("warning", summary.warnings);
        return summary;
    }

    /// With several threads, each chunk is written while the next is drawn.
    void stream_draws(Sampler& sampler, const Layout& layout) {
        const std::size_t chunk_rows = rows_in_chunk(command_, sampler.names().size());
        std::future<void> writing;
        for (std::uint64_t left = wanted_; left > 0;) {
            Draws draws = sampler.draw(std::min<std::uint64_t>(left, chunk_rows));
            left -= draws.size();
            if (writing.valid()) {
                writing.get();
            }
            if (left == 0 || writer_.threads() == 1) {
                consume(layout, draws);
            } else {
                writing = std::async(std::launch::async, [this, &layout, chunk = std::move(draws)] {
                    consume(layout, chunk);
                });
            }
        }
    }

    void consume(const Layout& layout, const Draws& draws) {
        writer_.write(layout, draws);
        for (std::size_t i = 0; i < tallies_.size(); ++i) {
            tallies_[i].add(draws.column(draws.names()[i]));
        }
    }

    /// Says what to make of the rows that a failed fit leaves in the output.
    void account_for_rows(std::uint64_t rows, const Error& error) const {
        if (rows > 0 && (output_.is_stream() || !command_.by.empty())) {
            show_diagnostic("note", fmt::format("{} of {} draws were written, with seed {}; {}",
                                                rows, wanted_, command_.options.seed,
                                                exit_status_of(error) == 3 ? "they are exact"
                                                                           : "do not use them"));
        }
    }

    void finish(double seconds, const std::string& stats) {
        writer_.finish(seconds);
        if (stats_.is_open()) {
            stats_.write(stats);
        }
        OutputFile::commit({&output_, &stats_, &report_});
    }

    const Command& command_;
    std::uint64_t wanted_ = draws_wanted(command_);
    RunLabel label_{command_.format, command_.by,          command_.models[0],
                    wanted_,         command_.shard.index, command_.options.seed};
    Program program_ = Program::from_file(command_.models[0]);
    BindOptions binding_ = bind_options_of(command_);
    OutputFile output_{command_.output};
    OutputFile stats_{command_.stats};
    OutputFile report_{command_.report};
    DrawWriter writer_{command_.format, command_.options.threads, output_};
    Notices notices_;
    std::vector<Tally> tallies_;
    std::vector<std::string> columns_;
};

}  // namespace

int run_sample(const Command& command) {
    SampleRun run(command);
    return command.by.empty() ? run.fit_whole() : run.fit_groups();
}

}  // namespace modelc::cli
