#pragma once

#include <string_view>

namespace modelc {

/// What a number shows of the way its column is written. A set of these is their bitwise or.
enum NumberMarks : unsigned {
    decimal_point = 1,
    decimal_comma = 2,
    grouping_commas = 4,
    grouping_points = 8,
    calendar_date = 16,
    clock_time = 32,
};

struct CellReading {
    enum class Kind {
        number,
        missing,
        text,
        out_of_range,
        point_ambiguous,  ///< 1.234
        comma_ambiguous,  ///< 1,234
    };

    Kind kind = Kind::text;
    double value = 0;    ///< If ambiguous, with the mark taken as a decimal one.
    double grouped = 0;  ///< If ambiguous, with the mark taken to group thousands.
    unsigned marks = 0;

    /// calendar_date, clock_time, or 0 for a plain number.
    [[nodiscard]] unsigned time_mark() const { return marks & (calendar_date | clock_time); }

    /// Written as a number, even if an ambiguous one or one out of range.
    [[nodiscard]] bool is_numeric() const { return kind != Kind::text && kind != Kind::missing; }
};

/// Reads trimmed text as a number, in any of the spellings that spreadsheets use, or as a time.
CellReading read_cell(std::string_view text);

/// What read_cell gives, but far sooner, if the cell that opens `text` is a bare decimal such as
/// -12.5 that ends at `delimiter` or a line break. Otherwise its kind is `text`.
CellReading read_bare_decimal(std::string_view text, char delimiter);

}  // namespace modelc
