#pragma once

#include <string>

namespace modelc::cli {

/// From now on Ctrl-C, SIGTERM and SIGHUP remove the unfinished files, say so, and end the process
/// by that signal. A closed pipe or a file size limit becomes a failed write.
void handle_interrupts();

/// While one lives an interrupt waits, for a second at most, so that no row is cut in two.
class InterruptDelay {
public:
    InterruptDelay();
    InterruptDelay(const InterruptDelay&) = delete;
    InterruptDelay& operator=(const InterruptDelay&) = delete;
    ~InterruptDelay();
};

/// The path must stay alive and unchanged until it is passed to keep_on_interrupt.
void remove_on_interrupt(const std::string& path);
void keep_on_interrupt(const std::string& path);

}  // namespace modelc::cli
