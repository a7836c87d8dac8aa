#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace modelc {

/// Delimiters that are not one literal character.
constexpr char any_blanks = ' ';    ///< A run of spaces and tabs.
constexpr char wide_blanks = '\v';  ///< A run that is more than a single space.

constexpr bool is_aligned(char delimiter) {
    return delimiter == any_blanks || delimiter == wide_blanks;
}

/// One row of delimited text, as RFC 4180 has it, but ending at LF, CRLF or CR.
struct Record {
    std::vector<std::uint32_t> fields;  ///< Where each begins. Cut just past max_data_columns.
    std::size_t filled = 0;             ///< Fields up to the last that holds anything.
    std::size_t end = 0;                ///< Of its last field.
    bool unclosed_quote = false;        ///< In its last field.
};

/// Reads the record that begins at `offset`, reusing the storage of `record`.
void scan_record(std::string_view text, std::size_t offset, char delimiter, Record& record);

/// The offset just past the next line break, or the end of the text.
std::size_t next_line(std::string_view text, std::size_t offset);

/// The field that begins at `offset`, trimmed and unquoted. It may lie in `storage`.
std::string_view field_text(std::string_view text, std::size_t offset, char delimiter,
                            std::string& storage);

}  // namespace modelc
