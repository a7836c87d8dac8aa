#pragma once

#include <array>
#include <string>
#include <string_view>

namespace modelc {

/// The spaces beyond ASCII that spreadsheets write.
inline constexpr std::array<std::string_view, 6> wide_spaces = {"\u00A0", "\u2009", "\u202F",
                                                                "\u200B", "\u3000", "\uFEFF"};

/// Without white space at either end, no-break and zero-width spaces included.
std::string_view trim_cell(std::string_view text);

/// Unicode's form NFC, in which the two encodings of an accented letter are the same.
std::string canonical_text(std::string_view text);

/// The canonical text in lower case.
std::string fold_case(std::string_view text);

/// In quotes, shortened and without control characters, for a message.
std::string quote_cell(std::string_view text);

}  // namespace modelc
