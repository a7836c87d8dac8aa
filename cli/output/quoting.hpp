#pragma once

#include <string>
#include <string_view>

namespace modelc::cli {

/// Quoted if need be. Text that a spreadsheet would run as a formula gets an apostrophe first.
std::string csv_field(std::string_view text);

std::string json_string(std::string_view text);

/// Safe in HTML, both as content and in a quoted attribute.
std::string html_text(std::string_view text);

}  // namespace modelc::cli
