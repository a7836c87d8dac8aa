#include "cli/commands/progress.hpp"

#include <fmt/core.h>

#include <chrono>
#include <cmath>
#include <optional>

#include "cli/output/terminal.hpp"

namespace modelc::cli {
namespace {

std::string duration_text(double seconds) {
    if (seconds < 100) {
        return fmt::format("{:.0f} s", std::ceil(seconds));
    }
    return seconds < 6000 ? fmt::format("{:.0f} min", seconds / 60)
                          : fmt::format("{:.3g} h", seconds / 3600);
}

class ProgressWatcher {
public:
    ProgressWatcher(bool visible, std::uint64_t wanted, std::string label, const OutputFile& output)
        : visible_(visible), wanted_(wanted), label_(std::move(label)), output_(&output) {}

    void operator()(const Progress& progress) {
        constexpr double seconds_between_updates = 0.25;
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

    bool visible_;
    std::uint64_t wanted_;
    std::string label_;
    const OutputFile* output_;
    Clock::time_point start_ = Clock::now();
    double last_update_ = 0;
    std::optional<Moment> first_draws_;
};

}  // namespace

Options watched_options(const Command& command, std::uint64_t draws, std::string label,
                        const OutputFile& output) {
    Options options = command.options;
    options.expected_draws = draws;
    options.keep_log_density = command.format == Format::stan;
    options.on_progress =
        ProgressWatcher(!command.quiet && is_interactive(), draws, std::move(label), output);
    return options;
}

}  // namespace modelc::cli
