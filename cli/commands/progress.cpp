#include "cli/commands/progress.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <optional>
#include <utility>

#include "cli/output/terminal.hpp"
#include "cli/report/adviser.hpp"

namespace modelc::cli {
namespace {

std::string duration_text(double seconds) {
    if (seconds < 100) {
        return fmt::format("{:.0f} s", std::ceil(seconds));
    }
    return seconds < 6000 ? fmt::format("{:.0f} min", seconds / 60)
                          : fmt::format("{:.3g} h", seconds / 3600);
}

/// A run that still has no draw by then gets its advice early, unless its limit is near.
constexpr double seconds_before_advice = 60;

Options options_for(const Command& command, std::uint64_t wanted) {
    Options options = command.options;
    options.expected_draws = wanted;
    options.keep_log_density = command.format == Format::stan;
    return options;
}

}  // namespace

class RunWatch::Watcher {
public:
    Watcher(const Command& command, Model model, std::uint64_t wanted, std::string label,
            const OutputFile& output)
        : options_(options_for(command, wanted)),
          adviser_(std::move(model), options_),
          visible_(!command.quiet && is_interactive()),
          advises_(command.verb != Verb::compare),
          wanted_(wanted),
          label_(std::move(label)),
          output_(&output) {}

    [[nodiscard]] const Options& options() const { return options_; }

    /// Empty if the run was too short to judge, or was making good progress.
    const std::string& advice() {
        constexpr std::uint64_t many_draws = 1000;
        if (adviser_.advice().empty() && last_.draws < std::min(wanted_, many_draws)) {
            if (visible_) {
                show_status("looking for ranges that would let the model finish");
            }
            adviser_.seek(last_.seconds);
        }
        return adviser_.advice();
    }

    void report(const Progress& progress) {
        constexpr double seconds_between_updates = 0.25;
        last_ = progress;
        speak_of_stall(progress);
        const double now = std::chrono::duration<double>(Clock::now() - start_).count();
        if (!first_draws_ && progress.draws > 0) {
            first_draws_ = {now, progress.draws};
        }
        if (now < last_update_ + seconds_between_updates) {
            return;
        }
        last_update_ = now;
        output_->require_reader();
        if (visible_) {
            show_status(status(progress, now));
        }
    }

private:
    using Clock = std::chrono::steady_clock;

    struct Moment {
        double seconds;
        std::uint64_t draws;
    };

    void speak_of_stall(const Progress& progress) {
        const bool has_time = options_.time_limit > 2 * seconds_before_advice;
        if (!progress.stall.empty()) {
            if (!label_.empty()) {
                show_diagnostic("note", "this concerns " + label_);
            }
            show_diagnostic("note", progress.stall);
        }
        if (advises_ && !progress.stall.empty()) {
            show(has_time ? fmt::format("hint: the run goes on; if it has no draw after {} s, "
                                        "ranges that would let it finish are sought\n",
                                        seconds_before_advice)
                          : "hint: the run goes on; if it nears its limit, ranges that would let "
                            "it finish are sought\n");
        }
        if (advises_ && has_time && progress.draws == 0 &&
            progress.seconds > seconds_before_advice && adviser_.advice().empty()) {
            show_diagnostic("note",
                            advice() + "\nThe run goes on with the model as it is written.");
        }
        if (advises_ && adviser_.is_due(progress)) {
            advice();
        }
    }

    /// By the pace since the first draws, which counts writing too; until then, the sampler's
    /// guess.
    [[nodiscard]] double seconds_left(const Progress& progress, double now) const {
        if (!first_draws_ || progress.draws <= first_draws_->draws) {
            return progress.seconds_left;
        }
        return (now - first_draws_->seconds) * static_cast<double>(wanted_ - progress.draws) /
               static_cast<double>(progress.draws - first_draws_->draws);
    }

    [[nodiscard]] std::string status(const Progress& progress, double now) const {
        const bool drawing = progress.draws > 0 && progress.draws < wanted_;
        const double left = drawing ? seconds_left(progress, now) : progress.seconds_left;
        return fmt::format(
            "{}{}{}, {} so far{}", label_, label_.empty() ? "" : ": ",
            drawing ? fmt::format("{} of {} draws", progress.draws, wanted_)
                    : fmt::format("tightening bounds, {} evaluated", progress.bound_evaluations),
            duration_text(now),
            std::isfinite(left) ? ", about " + duration_text(left) + " left" : "");
    }

    Options options_;
    Adviser adviser_;
    bool visible_;
    bool advises_;  ///< Ranges would change a Bayes factor.
    std::uint64_t wanted_;
    std::string label_;
    const OutputFile* output_;
    Clock::time_point start_ = Clock::now();
    double last_update_ = 0;
    std::optional<Moment> first_draws_;
    Progress last_;
};

RunWatch::RunWatch(const Command& command, const Model& model, std::uint64_t draws,
                   std::string label, const OutputFile& output)
    : watcher_(std::make_shared<Watcher>(command, model, draws, std::move(label), output)) {}

Options RunWatch::options() const {
    Options watched = watcher_->options();
    watched.on_progress = [watcher = watcher_](const Progress& progress) {
        watcher->report(progress);
    };
    return watched;
}

LimitError RunWatch::with_advice(const LimitError& error) const {
    const std::string& advice = watcher_->advice();
    if (advice.empty()) {
        return error;
    }
    // Advice that was tried takes the place of a hint that was not.
    const std::string text = error.what();
    const std::string cause = text.substr(0, text.find("\nhint: "));
    return LimitError(cause + (cause.ends_with('\n') ? "" : "\n") + advice, error.position());
}

}  // namespace modelc::cli
