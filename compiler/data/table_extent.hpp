#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string_view>

#include "compiler/data/header.hpp"
#include "compiler/data/row_profile.hpp"
#include "dsl/source.hpp"

namespace modelc {

/// Finds where the rows under a header begin and end. A line ends the table only if it is unlike a
/// row and no row follows it, other than under a header of its own. A damaged row is therefore
/// kept, and fails where it is used. A line that could be taken either way is a ModelError.
class TableExtent {
public:
    TableExtent(std::shared_ptr<const Source> source, const Header& header);

    [[nodiscard]] const RowProfile& profile() const { return profile_; }

    /// Past any rules, units and types.
    [[nodiscard]] std::size_t first_row() const { return first_row_; }

    /// Whether the table ends above the line. `is_set_off` if a blank line, a rule or a comment
    /// comes just before it.
    bool ends_at(const SortedLine& line, bool is_set_off);

    [[nodiscard]] bool repeats_header(const SortedLine& line) const;

private:
    [[nodiscard]] bool heads_the_rows(const SortedLine& line) const;
    [[nodiscard]] bool repeats_key_name(const SortedLine& line) const;
    [[nodiscard]] bool is_unlike_row(const SortedLine& line, bool is_set_off) const;
    [[nodiscard]] bool heads_another_table(const SortedLine& line, bool is_titled) const;
    [[nodiscard]] std::optional<std::size_t> next_row_from(const SortedLine& line,
                                                           bool is_set_off) const;
    [[nodiscard]] bool is_filled_to_the_end(const SortedLine& line) const;
    [[noreturn]] void refuse(const SortedLine& line, std::string_view message) const;

    std::shared_ptr<const Source> source_;
    std::string_view text_;
    const Header& header_;
    RowProfile profile_;
    std::size_t first_row_;
    bool has_subtitles_ = false;  ///< Its rows come in titled groups, from the first on.
    std::size_t next_known_row_ = 0;
};

}  // namespace modelc
