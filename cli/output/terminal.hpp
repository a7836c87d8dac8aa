#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace modelc::cli {

/// Whether standard error, to which everything here writes, is a terminal that can be redrawn.
bool is_interactive();

/// Replaces the status line, if there is one.
void show(std::string_view text);

/// Shows a message on its own lines, adding "modelc: severity:" unless it has a severity already.
void show_diagnostic(std::string_view severity, std::string_view message);

/// One line, which the next output replaces.
void show_status(std::string_view line);

/// Bold on a terminal, unless NO_COLOR is set.
std::string emphasised(std::string_view text);

/// Without the control characters that a terminal would obey.
std::string printable(std::string_view text, std::string_view spared = "");

}  // namespace modelc::cli
