#pragma once

#include <set>
#include <span>
#include <string>
#include <string_view>

#include "cli/output/terminal.hpp"

namespace modelc::cli {

/// Shows each note or warning once, however many fits raise it.
class Notices {
public:
    void show_new(std::string_view severity, std::span<const std::string> messages) {
        for (const std::string& message : messages) {
            if (shown_.insert(message).second) {
                show_diagnostic(severity, message);
            }
        }
    }

private:
    std::set<std::string> shown_;
};

}  // namespace modelc::cli
