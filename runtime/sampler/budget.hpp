#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <string>

#include "modelc/options.hpp"

namespace modelc {

/// Enforces the limits and calls the callbacks. The clock may stop a run but never steers one.
class Budget {
public:
    explicit Budget(const Options& options);

    /// The clock runs only between these.
    void start();
    void stop();

    [[nodiscard]] double seconds() const;
    [[nodiscard]] std::size_t memory_limit() const { return memory_limit_; }

    /// Reports progress, and throws Cancelled or LimitError if the run must stop. `bytes` is the
    /// memory in use or about to be. Only for the thread that called the library.
    void check(std::size_t bytes, Progress progress);

    /// Whether the last check is so long ago that a step in progress should pause for another.
    [[nodiscard]] bool is_check_due() const;

    /// After so long with no draw, the caller is told why.
    static constexpr double stall_seconds = 10;

    /// Whether someone is listening, and has not yet been told.
    [[nodiscard]] bool awaits_stall() const { return options_.on_progress && !has_stalled_; }

    /// Goes out with the next check.
    void report_stall(std::string text);

private:
    using Clock = std::chrono::steady_clock;

    Options options_;
    std::size_t memory_limit_;
    double spent_ = 0;
    double last_report_ = 0;
    double last_check_ = 0;
    bool running_ = false;
    bool has_stalled_ = false;
    std::string stall_;
    Clock::time_point started_;
};

}  // namespace modelc
