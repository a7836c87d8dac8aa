#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>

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

private:
    using Clock = std::chrono::steady_clock;

    Options options_;
    std::size_t memory_limit_;
    double spent_ = 0;
    double last_report_ = 0;
    double last_check_ = 0;
    bool running_ = false;
    Clock::time_point started_;
};

}  // namespace modelc
