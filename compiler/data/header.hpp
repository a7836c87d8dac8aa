#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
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
    bool is_written = true;  ///< If not, the names are made up and `body` is the first row.
};

/// The line and delimiter that give most of the `wanted` names, in any letter case, and among
/// those the one that best fits the row below. It has no names if the file is blank.
Header find_header(std::string_view text, std::span<const std::string> wanted);

/// Where a header at or after `offset` has all the `wanted` names, over numbers.
std::optional<std::size_t> find_rival_header(std::string_view text, std::size_t offset,
                                             std::span<const std::string> wanted);

/// How many of the `wanted` names are among the header's, in any letter case.
std::size_t count_matches(const Header& header, std::span<const std::string> wanted);

/// Whether the words of the line at `offset` make a phrase, such as "y versus x".
bool is_prose(std::string_view text, std::size_t offset);

}  // namespace modelc
