#include "cli/output/terminal.hpp"

#include <fmt/core.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>

namespace modelc::cli {
namespace {

std::size_t status_width = 0;

std::string_view environment_value(const char* name) {
    const char* const value = std::getenv(name);
    return value != nullptr ? value : "";
}

}  // namespace

bool is_interactive() { return isatty(STDERR_FILENO) != 0 && environment_value("TERM") != "dumb"; }

void show(std::string_view text) {
    std::string whole = status_width > 0 ? '\r' + std::string(status_width, ' ') + '\r' : "";
    status_width = 0;
    whole += text;
    // There is nowhere left to report a failure of standard error.
    static_cast<void>(std::fwrite(whole.data(), 1, whole.size(), stderr));
}

void show_diagnostic(std::string_view severity, std::string_view message) {
    const std::string_view first_line = message.substr(0, message.find('\n'));
    std::string prefix = fmt::format("modelc: {}: ", severity);
    for (const std::string_view label : {"error: ", "warning: ", "note: "}) {
        if (first_line.find(label) != std::string_view::npos) {
            prefix = first_line.starts_with(label) ? "modelc: " : "";
            break;
        }
    }
    show(fmt::format("{}{}{}", emphasised(prefix + printable(first_line)),
                     printable(message.substr(first_line.size()), "\n\t"),
                     message.ends_with('\n') ? "" : "\n"));
}

void show_status(std::string_view line) {
    winsize window{};
    if (ioctl(STDERR_FILENO, TIOCGWINSZ, &window) == 0 && window.ws_col > 0) {
        line = line.substr(0, window.ws_col - 1U);
    }
    show(line);
    status_width = line.size();
}

std::string emphasised(std::string_view text) {
    const bool styled = environment_value("NO_COLOR").empty() && is_interactive();
    return styled ? fmt::format("\033[1m{}\033[0m", text) : std::string(text);
}

std::string printable(std::string_view text, std::string_view spared) {
    std::string result;
    for (std::size_t i = 0; i < text.size(); ++i) {
        const auto byte = static_cast<unsigned char>(text[i]);
        // U+0080 to U+009F are controls too.
        const bool is_wide_control =
            byte == 0xC2 && i + 1 < text.size() && static_cast<unsigned char>(text[i + 1]) < 0xA0;
        const bool is_control = is_wide_control || byte < ' ' || byte == 0x7F;
        result += is_control && spared.find(text[i]) == std::string_view::npos ? '?' : text[i];
        i += is_wide_control ? 1 : 0;
    }
    return result;
}

}  // namespace modelc::cli
