#include "compiler/data/lines.hpp"

#include <algorithm>

#include "compiler/data/cell.hpp"
#include "compiler/data/records.hpp"
#include "compiler/data/vocabulary.hpp"

namespace modelc {
namespace {

CellSort sort_of_cell(std::string_view cell) {
    if (cell.empty()) {
        return CellSort::empty;
    }
    const CellReading reading = read_cell(cell);
    if (reading.kind != CellReading::Kind::text) {
        return reading.is_numeric() ? CellSort::number : CellSort::missing;
    }
    const bool is_reciprocal_unit = cell[0] == '1' && is_unit(cell);
    return stands_for_number(cell) && !is_reciprocal_unit ? CellSort::stand_in : CellSort::word;
}

}  // namespace

SortedLine::SortedLine(std::string_view text, std::size_t offset, char delimiter) : begin(offset) {
    Record record;
    scan_record(text, offset, delimiter, record);
    next = next_line(text, record.unclosed_quote ? record.fields.back() : record.end);
    fields = record.fields.size();
    std::string storage;
    for (std::size_t i = 0; i < std::max<std::size_t>(record.filled, 1); ++i) {
        const bool is_open = record.unclosed_quote && i + 1 == fields;
        cells.emplace_back(is_open ? line_at(text, record.fields[i])
                                   : field_text(text, record.fields[i], delimiter, storage));
        sorts.push_back(sort_of_cell(cells.back()));
    }
}

std::size_t SortedLine::count(CellSort wanted) const {
    return static_cast<std::size_t>(std::count(sorts.begin(), sorts.end(), wanted));
}

std::size_t SortedLine::first_filled() const {
    std::size_t column = 0;
    while (column + 1 < sorts.size() && sorts[column] == CellSort::empty) {
        ++column;
    }
    return column;
}

bool is_plain_comment(std::string_view text, std::size_t offset) {
    const std::string_view line = text.substr(offset);
    return line.starts_with("# ") || line.starts_with("##") || line.starts_with("```");
}

bool is_rule(std::string_view text, std::size_t offset) {
    const std::size_t end = std::min(text.find_first_not_of("-=_*+|:,; \t", offset), text.size());
    if (end < text.size() && text[end] != '\n' && text[end] != '\r') {
        return false;
    }
    // A lone dash is a missing value, and Fortran fills a field that overflows with stars.
    const std::string_view line = text.substr(offset, end - offset);
    const auto has = [&](std::string_view stroke) {
        return line.find(stroke) != std::string_view::npos;
    };
    return has("--") || has("==") || has("__") || has("|-") || has(":-") ||
           has("********************");
}

std::string_view line_at(std::string_view text, std::size_t offset) {
    std::string_view line = text.substr(offset, next_line(text, offset) - offset);
    while (line.ends_with('\n') || line.ends_with('\r')) {
        line.remove_suffix(1);
    }
    return line;
}

}  // namespace modelc
