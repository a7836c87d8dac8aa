#pragma once

#include <cstddef>
#include <optional>
#include <string_view>
#include <vector>

#include "compiler/data/header.hpp"
#include "compiler/data/lines.hpp"

namespace modelc {

/// What the rows of a table look like, from the first of them. Other lines are judged against it.
class RowProfile {
public:
    RowProfile(std::string_view text, const Header& header);

    /// The first column that holds anything, which tells the rows apart.
    [[nodiscard]] std::size_t key() const { return key_; }
    [[nodiscard]] bool is_key_always_filled() const { return is_key_always_filled_; }
    [[nodiscard]] bool is_numeric(std::size_t column) const {
        return column < is_numeric_.size() && is_numeric_[column];
    }
    [[nodiscard]] std::optional<std::size_t> first_numeric() const { return first_numeric_; }

    /// The blank lines between one row and the next, in a file that is double-spaced.
    [[nodiscard]] std::size_t spacing() const { return spacing_; }

    /// How many of the line's cells in the columns of numbers are of that sort.
    [[nodiscard]] std::size_t among_numbers(const SortedLine& line, CellSort sort) const;

    /// Numbers and their stand-ins.
    [[nodiscard]] std::size_t values(const SortedLine& line) const;

    /// Whether it opens with a word, where the rows open with a number.
    [[nodiscard]] bool opens_wrongly(const SortedLine& line) const;

    [[nodiscard]] bool has_width(const SortedLine& line) const;

    /// Whether it has less than half as many cells as any row.
    [[nodiscard]] bool is_sparse(const SortedLine& line) const;

    /// Whether it has the width of a row, and values in most of the columns of numbers.
    [[nodiscard]] bool is_filled_like_row(const SortedLine& line) const;

    /// Whether it is a phrase, and not a set of cells.
    [[nodiscard]] bool is_title(const SortedLine& line) const;

private:
    char delimiter_;
    std::vector<bool> is_numeric_;
    std::optional<std::size_t> first_numeric_;
    std::size_t numeric_count_ = 0;
    std::size_t key_ = 0;
    bool is_key_always_filled_ = true;
    std::size_t spacing_ = 0;
    std::size_t narrowest_ = 0;  ///< Up to the last cell that holds anything.
    std::size_t widest_ = 0;
    std::size_t least_filled_ = 0;
};

/// The next line at or after `offset` that is not blank, a comment or a rule.
struct NextLine {
    std::optional<SortedLine> line;
    std::size_t passed = 0;  ///< How many lines before it were.
};
NextLine next_content(std::string_view text, std::size_t offset, char delimiter);

}  // namespace modelc
