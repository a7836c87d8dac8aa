#include "cli/output/interrupt.hpp"

#include <unistd.h>

#include <array>
#include <atomic>
#include <csignal>
#include <string_view>

namespace modelc::cli {
namespace {

// The handler sets pending_signal and then reads delays; a writer does the reverse. So one of the
// two always sees the other, whichever threads they run on.
std::atomic<int> pending_signal = 0;
std::atomic<int> delays = 0;
std::atomic<bool> has_spoken = false;
std::array<std::atomic<const char*>, 3> unfinished_files{};  // --output, --stats and --report.

void say_from_handler(std::string_view text) {
    [[maybe_unused]] const ssize_t written = write(STDERR_FILENO, text.data(), text.size());
}

void end_by_pending_signal(bool mid_write) {
    for (const std::atomic<const char*>& file : unfinished_files) {
        if (const char* const path = file.load()) {
            unlink(path);
        }
    }
    if (!has_spoken.exchange(true)) {
        say_from_handler(isatty(STDERR_FILENO) != 0 ? "\n" : "");
        say_from_handler(mid_write ? "modelc: interrupted; the last row written may be cut short\n"
                                   : "modelc: interrupted; the run is incomplete\n");
    }
    static_cast<void>(std::signal(pending_signal, SIG_DFL));
    static_cast<void>(std::raise(pending_signal));
}

void on_interrupt(int signal) {
    int none = 0;
    const bool first = pending_signal.compare_exchange_strong(none, signal);
    if (first && delays > 0) {
        static_cast<void>(std::signal(SIGALRM, on_interrupt));
        alarm(1);
    } else {
        end_by_pending_signal(delays > 0);
    }
}

void replace_unfinished_file(const char* from, const char* to) {
    for (std::atomic<const char*>& file : unfinished_files) {
        if (file == from) {
            file = to;
            return;
        }
    }
}

}  // namespace

void handle_interrupts() {
    for (const int signal : {SIGINT, SIGTERM, SIGHUP}) {
        if (std::signal(signal, on_interrupt) == SIG_IGN) {  // As under nohup.
            static_cast<void>(std::signal(signal, SIG_IGN));
        }
    }
    static_cast<void>(std::signal(SIGPIPE, SIG_IGN));
    static_cast<void>(std::signal(SIGXFSZ, SIG_IGN));
}

InterruptDelay::InterruptDelay() {
    if (delays++ == 0 && pending_signal != 0) {
        end_by_pending_signal(false);
    }
}

InterruptDelay::~InterruptDelay() {
    if (--delays == 0 && pending_signal != 0) {
        end_by_pending_signal(false);
    }
}

void remove_on_interrupt(const std::string& path) {
    replace_unfinished_file(nullptr, path.c_str());
}

void keep_on_interrupt(const std::string& path) { replace_unfinished_file(path.c_str(), nullptr); }

}  // namespace modelc::cli
