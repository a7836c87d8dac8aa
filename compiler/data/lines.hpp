#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace modelc {

enum class CellSort : std::uint8_t {
    empty,
    missing,
    number,
    stand_in,  ///< Text in a number's place, such as "<0.05".
    word
};

/// A record with its cells sorted, for judging what part of a file it is.
struct SortedLine {
    SortedLine(std::string_view text, std::size_t offset, char delimiter);

    [[nodiscard]] CellSort sort(std::size_t column) const {
        return column < sorts.size() ? sorts[column] : CellSort::empty;
    }
    [[nodiscard]] std::size_t count(CellSort wanted) const;
    [[nodiscard]] std::size_t filled() const { return sorts.size() - count(CellSort::empty); }

    /// The first cell that holds anything; the last if none does.
    [[nodiscard]] std::size_t first_filled() const;

    std::size_t begin = 0;
    std::size_t next = 0;            ///< Where the line after it begins.
    std::vector<std::string> cells;  ///< Up to the last that holds anything, and at least one.
    std::vector<CellSort> sorts;
    std::size_t fields = 0;  ///< With the empty ones at the end.
};

/// Whether the line at `offset` opens with "# ", "##" or a Markdown fence, which no row of data
/// does.
bool is_plain_comment(std::string_view text, std::size_t offset);

/// Whether the line at `offset` is only drawn: "-----", "|---|:-:|", "==== ====".
bool is_rule(std::string_view text, std::size_t offset);

/// The line at `offset`, without its break.
std::string_view line_at(std::string_view text, std::size_t offset);

}  // namespace modelc
