#include "compiler/data/row_profile.hpp"

#include <algorithm>
#include <utility>

#include "compiler/data/records.hpp"
#include "compiler/data/vocabulary.hpp"

namespace modelc {
namespace {

struct RowSample {
    std::vector<SortedLine> rows;
    std::size_t spacing = 0;
};

/// The first lines with numbers in them, up to a break. A table of text gives its first lines.
RowSample sample_rows(std::string_view text, const Header& header) {
    constexpr std::size_t most_lines = 24;
    constexpr std::size_t most_cells = 2000;
    RowSample sample;
    std::vector<SortedLine> textual;
    std::size_t offset = header.body;
    std::size_t least_gap = header.is_written ? SIZE_MAX : 1;
    for (std::size_t seen = 0;
         seen < most_lines && sample.rows.size() * header.names.size() < most_cells; ++seen) {
        NextLine next = next_content(text, offset, header.delimiter);
        if (!next.line || (seen > 0 && next.passed > least_gap)) {
            // Only the lines that head the rows may lie above a break.
            constexpr std::size_t most_heading_lines = 3;
            if (!next.line || !sample.rows.empty() || textual.size() > most_heading_lines) {
                break;
            }
        }
        if (seen > 0 || header.is_written) {
            least_gap = std::min(least_gap, next.passed);
            sample.spacing = seen > 0 ? least_gap : 0;
        }
        offset = next.line->next;
        (next.line->count(CellSort::number) > 0 ? sample.rows : textual)
            .push_back(std::move(*next.line));
    }
    if (sample.rows.empty()) {
        sample.rows = std::move(textual);
    }
    return sample;
}

}  // namespace

NextLine next_content(std::string_view text, std::size_t offset, char delimiter) {
    NextLine next;
    for (; offset < text.size(); ++next.passed) {
        if (is_plain_comment(text, offset) || is_rule(text, offset)) {
            offset = next_line(text, offset);
            continue;
        }
        SortedLine line(text, offset, delimiter);
        if (line.filled() > 0) {
            next.line = std::move(line);
            break;
        }
        offset = line.next;
    }
    return next;
}

RowProfile::RowProfile(std::string_view text, const Header& header)
    : delimiter_(header.delimiter), widest_(header.names.size()) {
    const RowSample sample = sample_rows(text, header);
    spacing_ = sample.spacing;
    key_ = sample.rows.empty() ? 0 : SIZE_MAX;
    narrowest_ = least_filled_ = widest_;
    for (const SortedLine& row : sample.rows) {
        key_ = std::min(key_, row.first_filled());
        // A footer with a number in it may be among them.
        if (row.sort(key_) == CellSort::word && sample.rows[0].sort(key_) != CellSort::word) {
            continue;
        }
        narrowest_ = std::min(narrowest_, row.cells.size());
        widest_ = std::max(widest_, row.cells.size());
        least_filled_ = std::min(least_filled_, row.filled());
    }
    const auto rows_with = [&](std::size_t column, CellSort sort) {
        return std::count_if(sample.rows.begin(), sample.rows.end(),
                             [&](const SortedLine& row) { return row.sort(column) == sort; });
    };
    is_key_always_filled_ = rows_with(key_, CellSort::empty) == 0;
    for (std::size_t column = 0; column < widest_; ++column) {
        const auto numbers = rows_with(column, CellSort::number);
        is_numeric_.push_back(numbers > 0 && numbers >= rows_with(column, CellSort::word));
        if (is_numeric_.back() && numeric_count_++ == 0) {
            first_numeric_ = column;
        }
    }
}

std::size_t RowProfile::among_numbers(const SortedLine& line, CellSort sort) const {
    std::size_t count = 0;
    for (std::size_t column = 0; column < line.sorts.size(); ++column) {
        count += is_numeric(column) && line.sorts[column] == sort ? 1 : 0;
    }
    return count;
}

std::size_t RowProfile::values(const SortedLine& line) const {
    return among_numbers(line, CellSort::number) + among_numbers(line, CellSort::stand_in);
}

bool RowProfile::opens_wrongly(const SortedLine& line) const {
    return is_numeric(key_) && line.sort(key_) == CellSort::word;
}

bool RowProfile::has_width(const SortedLine& line) const {
    return line.cells.size() >= narrowest_ && line.cells.size() <= widest_;
}

bool RowProfile::is_sparse(const SortedLine& line) const {
    return 2 * line.filled() < least_filled_;
}

bool RowProfile::is_filled_like_row(const SortedLine& line) const {
    const std::size_t accounted = values(line) + among_numbers(line, CellSort::missing);
    return has_width(line) && (numeric_count_ == 0 || 2 * accounted >= numeric_count_);
}

bool RowProfile::is_title(const SortedLine& line) const {
    const std::size_t first = line.first_filled();
    if (line.sorts[first] != CellSort::word) {
        return false;
    }
    if (line.filled() == 1) {
        return widest_ > 1 || (is_numeric(0) && is_announcement(line.cells[first]));
    }
    // Spaces and commas cut a sentence into cells.
    if (is_announcement(line.cells[first]) && !is_bracketed(line.cells[first]) &&
        among_numbers(line, CellSort::word) > values(line)) {
        return values(line) == 0 || opens_wrongly(line);
    }
    return is_aligned(delimiter_) && !has_width(line) && opens_wrongly(line) &&
           line.count(CellSort::word) > line.count(CellSort::number);
}

}  // namespace modelc
