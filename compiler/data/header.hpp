#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace modelc {

/// The line of a delimited file that names its columns.
struct Header {
    char delimiter = ',';
    std::vector<std::string> names;
    std::vector<std::uint32_t> offsets;  ///< Of the names.
    std::size_t body = 0;                ///< Where the line after it begins.
    std::size_t matches = 0;             ///< How many of the wanted names it holds.
};

/// The line and delimiter that give most of the `wanted` names, in any letter case, and among
/// those the one that best fits the row below. It has no names if the file is blank.
Header find_header(std::string_view text, std::span<const std::string> wanted);

/// Whether the line at `offset` opens with "# ", "##" or a Markdown fence, which no row of data
/// does.
bool is_plain_comment(std::string_view text, std::size_t offset);

}  // namespace modelc
