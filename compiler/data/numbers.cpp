#include "compiler/data/numbers.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <optional>

#include "compiler/data/cell_text.hpp"
#include "compiler/data/vocabulary.hpp"

namespace modelc {
namespace {

/// The marks in the column itself or, if it shows none, in the file's other columns of numbers.
/// Those do not count in a comma-separated file, where "1,2" is as likely to be a list.
unsigned marks_in_force(const Column& column, std::span<const ColumnView> neighbours) {
    unsigned marks = column.marks() & ~(Column::holds_text | calendar_date | clock_time);
    if (marks != 0 || column.delimiter == ',') {
        return marks;
    }
    for (const ColumnView& neighbour : neighbours) {
        const Column& other = *neighbour.column;
        if (other.source == column.source && (other.marks() & Column::holds_text) == 0) {
            marks |= other.marks() & (decimal_point | decimal_comma);
        }
    }
    return marks;
}

/// The value of 1.234 or 1,234, where the marks round it leave no doubt.
std::optional<double> settle_ambiguity(const CellReading& reading, unsigned marks) {
    const bool points = (marks & decimal_point) != 0;
    const bool commas = (marks & decimal_comma) != 0;
    const bool has_comma = reading.kind == CellReading::Kind::comma_ambiguous;
    if (has_comma ? commas && !points : !commas) {
        return reading.value;
    }
    if (points != commas && (marks & (has_comma ? grouping_commas : grouping_points)) != 0) {
        return reading.grouped;
    }
    return std::nullopt;
}

std::string_view hint_for_text(std::string_view text) {
    const auto occurrences = [&](char mark) { return std::count(text.begin(), text.end(), mark); };
    for (const std::string_view sign : {"<", ">", "≤", "≥"}) {
        if (text.starts_with(sign) && stands_for_number(text)) {
            return "a value beyond a limit is censored: give each row's lower and upper end a "
                   "column, equal where it was measured, and write observe between(lo, hi) ~ ...";
        }
    }
    if (text.find("±") != std::string_view::npos || text.find("+/-") != std::string_view::npos) {
        return "give the value and its uncertainty a column each";
    }
    if (text.ends_with('%')) {
        return "10% may mean 10 or 0.1: remove the percent signs, and divide by 100 in the model "
               "if it needs a share";
    }
    if (text.find_first_not_of("0123456789:., ") == std::string_view::npos &&
        occurrences(':') == 1) {
        return "that may be hours and minutes, or minutes and seconds: write h:mm:ss";
    }
    if (text.find_first_not_of("0123456789:./-TZ+ APM") == std::string_view::npos &&
        std::max({occurrences('/'), occurrences('-'), occurrences('.')}) == 2) {
        return "if it is a date, write a valid one with the year first, as 2024-12-31 or "
               "2024-12-31T18:30:00";
    }
    return "write a plain number, or NA with --drop-missing; a column of labels can index a "
           "parameter, be compared with quoted text, or choose rows with --by";
}

[[noreturn]] void refuse_mixed_times(const Column& column, std::size_t cell, unsigned first_mark,
                                     const Span& requested_at) {
    const auto kind_of = [](unsigned mark) {
        return mark == calendar_date ? "a date" : mark == clock_time ? "a time" : "a plain number";
    };
    std::string storage;
    throw model_error(
        column.source ? column.span(cell) : requested_at,
        fmt::format("{} is {}, but {} begins with {}", quote_cell(column.text(cell, storage)),
                    kind_of(column.read(cell).time_mark()), quote_cell(column.name),
                    kind_of(first_mark)),
        "write the whole column one way; a spreadsheet may have turned a number into a date");
}

/// Dropping missing values would not help a column that also holds text, so the text is shown.
std::size_t cell_to_blame(const ColumnView& view, std::size_t first_bad) {
    const std::size_t width = view.row_width();
    if (view.column->read(view.cell(first_bad, width)).kind == CellReading::Kind::missing) {
        for (std::size_t i = first_bad; i < view.row_count() * width; ++i) {
            if (view.column->read(view.cell(i, width)).kind == CellReading::Kind::text) {
                return view.cell(i, width);
            }
        }
    }
    return view.cell(first_bad, width);
}

}  // namespace

void refuse_cell(const Column& column, std::size_t cell, const Span& requested_at) {
    std::string storage;
    const std::string_view text = column.text(cell, storage);
    const std::string shown = quote_cell(text);
    const std::string name = quote_cell(column.name);
    const std::string place = column.kind == Column::Kind::delimited
                                  ? "column " + name
                                  : fmt::format("element {} of {}", cell + 1, name);
    const Span span = column.source ? column.span(cell) : requested_at;
    const CellReading reading = column.read(cell);
    switch (reading.kind) {
        case CellReading::Kind::missing:
            throw model_error(span,
                              text.empty()
                                  ? place + " has an empty cell"
                                  : fmt::format("{} has a missing value, {}", place, shown),
                              "fill it in, or pass --drop-missing to leave out such rows");
        case CellReading::Kind::out_of_range:
            throw model_error(span, fmt::format("{} in {} does not fit in a double", shown, place),
                              "change the units, or write 0 or Inf");
        case CellReading::Kind::text:
            throw model_error(span, fmt::format("{} holds the text {}, not a number", place, shown),
                              hint_for_text(text));
        default:
            throw model_error(span,
                              fmt::format("{} in {} is ambiguous: it may mean {} or {}", shown,
                                          place, reading.value, reading.grouped),
                              "save the file without thousands separators; if this is a decimal "
                              "mark, add a 0 to the end of the number");
    }
}

std::string note_on_times(const ColumnView& view) {
    const std::size_t width = view.row_width();
    for (std::size_t i = 0;
         i < view.row_count() * width && view.column->kind != Column::Kind::numbers; ++i) {
        const CellReading reading = view.column->read(view.cell(i, width));
        if (reading.time_mark() != 0) {
            return fmt::format("{} is read as {}", quote_cell(view.column->name),
                               reading.time_mark() == clock_time
                                   ? "seconds, from h:mm:ss"
                                   : "days since 1970-01-01, in UTC unless an offset is given");
        }
        if (reading.kind != CellReading::Kind::missing) {
            break;
        }
    }
    return {};
}

std::vector<double> numbers_of(const ColumnView& view, std::span<const ColumnView> neighbours,
                               const Span& requested_at) {
    const Column& column = *view.column;
    const std::size_t width = view.row_width();
    std::vector<double> values(view.row_count() * width);
    std::optional<unsigned> marks;
    std::optional<unsigned> time_mark;
    for (std::size_t i = 0; i < values.size(); ++i) {
        const CellReading reading = column.read(view.cell(i, width));
        std::optional<double> value;
        if (reading.kind == CellReading::Kind::number) {
            value = reading.value;
        } else if (reading.kind == CellReading::Kind::point_ambiguous ||
                   reading.kind == CellReading::Kind::comma_ambiguous) {
            if (!marks) {
                marks = marks_in_force(column, neighbours);
            }
            value = settle_ambiguity(reading, *marks);
        }
        if (!value) {
            refuse_cell(column, cell_to_blame(view, i), requested_at);
        }
        if (std::isfinite(*value)) {
            if (time_mark && *time_mark != reading.time_mark()) {
                refuse_mixed_times(column, view.cell(i, width), *time_mark, requested_at);
            }
            time_mark = reading.time_mark();
        }
        values[i] = *value;
    }
    return values;
}

}  // namespace modelc
