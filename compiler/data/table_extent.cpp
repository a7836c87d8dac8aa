#include "compiler/data/table_extent.hpp"

#include <algorithm>
#include <set>
#include <string>
#include <utility>

#include "compiler/data/cell_text.hpp"
#include "compiler/data/vocabulary.hpp"

namespace modelc {
namespace {

/// The widths and types of an .rdb table: "5s", "N", "14n".
bool is_rdb_type(const std::string& cell) {
    const std::size_t letter = cell.find_first_not_of("0123456789");
    return letter != std::string::npos && letter + 1 == cell.size() &&
           std::string_view("sdnSDN").find(cell[letter]) != std::string_view::npos;
}

/// The column of the corner, if the line goes on from it with 1, 2, 3, ..., as the top of a plate
/// does.
std::optional<std::size_t> corner_of_grid(const SortedLine& line) {
    const std::size_t first =
        line.first_filled() + (line.sorts[line.first_filled()] == CellSort::word ? 1 : 0);
    for (std::size_t column = first; column < line.cells.size(); ++column) {
        if (line.cells[column] != std::to_string(column - first + 1)) {
            return std::nullopt;
        }
    }
    return first > 0 && line.cells.size() >= first + 2 ? std::optional(first - 1) : std::nullopt;
}

bool names_a_summary(const SortedLine& line) {
    return line.count(CellSort::number) > 0 && summary_word(line.cells[line.first_filled()]);
}

}  // namespace

TableExtent::TableExtent(std::shared_ptr<const Source> source, const Header& header)
    : source_(std::move(source)),
      text_(source_->text),
      header_(header),
      profile_(text_, header),
      first_row_(header.body) {
    constexpr std::size_t most_heading_lines = 5;
    for (std::size_t seen = 0; seen < most_heading_lines && header.is_written; ++seen) {
        const NextLine next = next_content(text_, first_row_, header.delimiter);
        if (!next.line || !heads_the_rows(*next.line)) {
            has_subtitles_ = next.line && profile_.is_title(*next.line);
            break;
        }
        first_row_ = next.line->next;
    }
}

bool TableExtent::heads_the_rows(const SortedLine& line) const {
    if (!profile_.first_numeric()) {
        return false;
    }
    if (line.cells.size() > 1 && std::all_of(line.cells.begin(), line.cells.end(), is_rdb_type)) {
        return true;
    }
    const auto is_no_unit = [](const std::string& cell) { return cell.empty() || cell == "-"; };
    if (line.cells.size() > 1 && std::all_of(line.cells.begin(), line.cells.end(), is_no_unit)) {
        return true;
    }
    std::size_t units = 0;
    std::set<std::string_view> words;
    for (std::size_t column = 0; column < line.cells.size(); ++column) {
        if (profile_.is_numeric(column) && line.sorts[column] == CellSort::word) {
            units += is_unit(line.cells[column]) ? 1 : 0;
            words.insert(line.cells[column]);
        }
    }
    if (units > profile_.values(line) && (units > 1 || line.count(CellSort::number) == 0)) {
        return true;
    }
    if (profile_.is_title(line) && line.sort(profile_.key()) == CellSort::word) {
        return is_announcement(line.cells[line.first_filled()]) &&
               !line.cells.back().ends_with(':');
    }
    if (words.empty() || profile_.values(line) > 0 || line.count(CellSort::number) > 0) {
        return false;
    }
    // A row that has no number at least says which row it is.
    const bool is_nameless =
        header_.names.size() > 1 &&
        (profile_.opens_wrongly(line) || line.sort(profile_.key()) == CellSort::empty);
    return is_nameless || words.size() > 1 || is_rule(text_, line.next);
}

bool TableExtent::repeats_header(const SortedLine& line) const {
    return header_.is_written && line.cells.size() <= header_.names.size() &&
           (line.cells.size() > 1 || (header_.names.size() == 1 && profile_.is_numeric(0))) &&
           std::equal(line.cells.begin(), line.cells.end(), header_.names.begin());
}

bool TableExtent::repeats_key_name(const SortedLine& line) const {
    const std::size_t key = profile_.key();
    return header_.is_written && line.sort(key) == CellSort::word && key < header_.names.size() &&
           line.cells[key] == header_.names[key];
}

bool TableExtent::is_unlike_row(const SortedLine& line, bool is_set_off) const {
    const std::string& opening = line.cells[line.first_filled()];
    if (names_a_summary(line)) {
        return false;
    }
    if (profile_.is_title(line)) {
        const bool is_sentence =
            line.fields == 1 && std::count(opening.begin(), opening.end(), ' ') > 1;
        if (is_set_off || profile_.opens_wrongly(line) || is_announcement(opening) || is_sentence) {
            return true;
        }
        const NextLine below = next_content(text_, line.next, header_.delimiter);
        return below.line && heads_another_table(*below.line, true);
    }
    const bool opens_with_word = line.sorts[line.first_filled()] == CellSort::word;
    if (!is_set_off) {
        return profile_.opens_wrongly(line) && opening.ends_with(':');
    }
    return (profile_.values(line) == 0 && profile_.among_numbers(line, CellSort::word) > 0) ||
           profile_.opens_wrongly(line) || heads_another_table(line, false) ||
           (opens_with_word && (opening.ends_with(':') || profile_.is_sparse(line)));
}

/// Only for a line that is set off, or under a title.
bool TableExtent::heads_another_table(const SortedLine& line, bool is_titled) const {
    // A row whose numbers are all missing has only words too, but none in their place.
    const bool is_of_words = line.count(CellSort::word) > 1 && line.count(CellSort::number) == 0 &&
                             (profile_.among_numbers(line, CellSort::word) > 0 ||
                              !profile_.has_width(line) || !profile_.first_numeric());
    const std::optional<std::size_t> corner = corner_of_grid(line);
    if (!is_of_words && !corner && !(is_titled && repeats_key_name(line))) {
        return false;
    }
    const NextLine below = next_content(text_, line.next, header_.delimiter);
    if (!below.line) {
        return false;
    }
    if (corner) {
        return below.line->sort(*corner) == CellSort::word &&
               (line.sorts[*corner] == CellSort::empty || below.line->cells[*corner] == "A");
    }
    if (!profile_.is_filled_like_row(*below.line) || profile_.opens_wrongly(*below.line)) {
        return below.line->count(CellSort::number) > 0;
    }
    // Our own rows might go on under a remark, so more is asked of this line.
    const bool shares_a_name =
        std::any_of(line.cells.begin(), line.cells.end(), [&](const std::string& cell) {
            return !cell.empty() && std::ranges::count(header_.names, cell) > 0;
        });
    return line.cells.size() == below.line->cells.size() &&
           profile_.among_numbers(line, CellSort::stand_in) == 0 &&
           (is_titled || (shares_a_name && profile_.among_numbers(line, CellSort::word) > 0));
}

/// Where our rows go on, if they do so before another table or the end of the file.
std::optional<std::size_t> TableExtent::next_row_from(const SortedLine& line,
                                                      bool is_set_off) const {
    bool is_titled = false;
    for (NextLine next{line}; next.line;
         next = next_content(text_, next.line->next, header_.delimiter)) {
        const SortedLine& later = *next.line;
        is_set_off = is_set_off || next.passed > profile_.spacing();
        if ((is_set_off || is_titled) && heads_another_table(later, is_titled)) {
            break;
        }
        if (later.begin != line.begin && profile_.is_filled_like_row(later) &&
            !is_unlike_row(later, true) && !names_a_summary(later)) {
            return later.begin;
        }
        is_titled = profile_.is_title(later);
        is_set_off = false;
    }
    return std::nullopt;
}

bool TableExtent::is_filled_to_the_end(const SortedLine& line) const {
    NextLine next{line};
    while (next.line && profile_.is_filled_like_row(*next.line) &&
           profile_.values(*next.line) > 0) {
        next = next_content(text_, next.line->next, header_.delimiter);
    }
    return !next.line;
}

bool TableExtent::ends_at(const SortedLine& line, bool is_set_off) {
    if (line.begin < next_known_row_) {
        return false;
    }
    const bool is_full = profile_.is_filled_like_row(line) && profile_.values(line) > 0;
    if (!is_unlike_row(line, is_set_off)) {
        const std::size_t key = profile_.key();
        const bool has_odd_key = repeats_key_name(line) || (profile_.is_key_always_filled() &&
                                                            line.sort(key) == CellSort::empty);
        if (is_set_off && is_full && has_odd_key) {
            const NextLine below = next_content(text_, line.next, header_.delimiter);
            if (below.line && below.line->sort(key) == CellSort::word &&
                profile_.values(*below.line) > 0 && !names_a_summary(*below.line) &&
                !repeats_key_name(*below.line)) {
                refuse(line, "this line may be a row, or the header of a second table");
            }
        }
        return false;
    }
    const std::string& opening = line.cells[line.first_filled()];
    if (const std::optional<std::size_t> row = next_row_from(line, is_set_off)) {
        const bool is_heading =
            profile_.is_title(line) || (line.count(CellSort::word) > 1 && !is_full);
        if (is_heading && !has_subtitles_ &&
            (is_set_off || is_announcement(opening) || !header_.is_written)) {
            refuse(line, "the rows under " + quote_cell(opening) + " may be a second table");
        }
        next_known_row_ = *row;
        return false;
    }
    if (is_full && profile_.opens_wrongly(line) && !profile_.is_title(line) &&
        !opening.ends_with(':') && !heads_another_table(line, false) &&
        (line.filled() > 2 || is_filled_to_the_end(line))) {
        refuse(
            line,
            "this line has text where the rows above have a number, and may start a second table");
    }
    return true;
}

void TableExtent::refuse(const SortedLine& line, std::string_view message) const {
    throw model_error({source_, line.begin, line.begin + line_at(text_, line.begin).size()},
                      message,
                      "if it is one table, remove the gap, and put \"# \" before any line that is "
                      "not a row; if not, give each table a file of its own");
}

}  // namespace modelc
