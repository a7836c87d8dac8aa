#include "runtime/sampler/budget.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <utility>

#include "modelc/error.hpp"

namespace modelc {
namespace {

std::size_t default_memory_limit() {
    const auto pages = static_cast<std::size_t>(sysconf(_SC_PHYS_PAGES));
    const auto page_size = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
    return std::min(pages * page_size / 2, std::size_t{4} << 30U);
}

}  // namespace

Budget::Budget(const Options& options)
    : options_(options),
      memory_limit_(options.memory_limit == 0 ? default_memory_limit() : options.memory_limit) {}

void Budget::start() {
    started_ = Clock::now();
    running_ = true;
}

void Budget::stop() {
    spent_ = seconds();
    running_ = false;
}

double Budget::seconds() const {
    return spent_ + (running_ ? std::chrono::duration<double>(Clock::now() - started_).count() : 0);
}

bool Budget::is_check_due() const {
    constexpr double check_interval = 0.05;
    return seconds() >= last_check_ + check_interval;
}

void Budget::report_stall(std::string text) {
    has_stalled_ = true;
    stall_ = std::move(text);
}

void Budget::check(std::size_t bytes, Progress progress) {
    constexpr double report_interval = 0.1;
    last_check_ = progress.seconds = seconds();
    // A method that can say more has had time to.
    if (progress.draws == 0 && progress.seconds > 1.25 * stall_seconds && awaits_stall()) {
        report_stall(fmt::format("note: no draw after {:.0f} s and {} bound evaluations",
                                 progress.seconds, progress.bound_evaluations));
    }
    if (options_.on_progress &&
        (progress.seconds >= last_report_ + report_interval || !stall_.empty())) {
        progress.stall = std::exchange(stall_, "");
        last_report_ = progress.seconds;
        options_.on_progress(progress);
    }
    if (options_.should_cancel && options_.should_cancel()) {
        throw Cancelled("cancelled");
    }
    const auto stop_at = [&](const std::string& limit) {
        return LimitError(fmt::format("stopped at the {}, after {} draws and {} bound evaluations",
                                      limit, progress.draws, progress.bound_evaluations));
    };
    if (progress.seconds > options_.time_limit) {
        throw stop_at(fmt::format("time limit of {:g} s", options_.time_limit));
    }
    if (bytes > memory_limit_) {
        throw stop_at(fmt::format("memory limit of {} MiB", memory_limit_ >> 20U));
    }
}

}  // namespace modelc
