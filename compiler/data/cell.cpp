#include "compiler/data/cell.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <string>

#include "compiler/data/cell_text.hpp"
#include "compiler/data/times.hpp"

namespace modelc {
namespace {

using CellKind = CellReading::Kind;

constexpr std::array<std::string_view, 12> missing_words = {
    "", "na", "n/a", "#n/a", "<na>", "null", "none", "missing", ".", "-", "?", "\u2014"};

bool is_decimal_digit(char character) { return character >= '0' && character <= '9'; }

std::size_t leading_digits(std::string_view text) {
    return std::find_if_not(text.begin(), text.end(), is_decimal_digit) - text.begin();
}

std::string_view without_sign(std::string_view text) {
    return text.substr(text.starts_with('-') ? 1 : 0);
}

/// Whether `text` is 1 to 3 digits, not led by 0, then groups of a mark and 3 digits.
bool is_grouped(std::string_view text, char mark) {
    text = without_sign(text);
    const std::size_t first = leading_digits(text);
    if (first == 0 || first > 3 || first == text.size() || text[0] == '0') {
        return false;
    }
    text.remove_prefix(first);
    while (text.starts_with(mark) && leading_digits(text.substr(1)) == 3) {
        text.remove_prefix(4);
    }
    return text.empty();
}

/// As C would write it.
CellReading read_plain(std::string_view text) {
    CellReading reading;
    const char* const end = text.data() + text.size();
    const auto result = std::from_chars(text.data(), end, reading.value);
    if (result.ptr != end || result.ec == std::errc::invalid_argument) {
        return {};
    }
    reading.kind = result.ec != std::errc{}    ? CellKind::out_of_range
                   : std::isnan(reading.value) ? CellKind::missing
                                               : CellKind::number;
    return reading;
}

/// `plain` is `written` with its one decimal `mark`, if it has one, made a point.
CellReading read_ungrouped(std::string_view written, std::string_view plain, char mark) {
    CellReading reading = read_plain(plain);
    if (reading.kind != CellKind::number) {
        return reading;
    }
    if (written.size() >= 5 && written[written.size() - 4] == mark && is_grouped(written, mark)) {
        reading.kind = mark == '.' ? CellKind::point_ambiguous : CellKind::comma_ambiguous;
        reading.grouped = std::round(reading.value * 1000);
    } else if (written.find(mark) != std::string_view::npos) {
        reading.marks = mark == '.' ? decimal_point : decimal_comma;
    }
    return reading;
}

CellReading read_grouped(std::string text) {
    for (const char group : {',', '.', ' ', '\''}) {
        const std::size_t last = text.rfind(group);
        if (last == std::string::npos || last + 4 > text.size() ||
            !is_grouped(std::string_view(text).substr(0, last + 4), group)) {
            continue;
        }
        const char next = text[last + 4];
        if (next != '\0' && next != '.' && next != ',') {
            continue;
        }
        std::erase(text, group);
        std::replace(text.begin(), text.end(), ',', '.');
        CellReading reading = read_plain(text);
        reading.marks = (group == ',' ? grouping_commas | decimal_point : 0U) |
                        (group == '.' ? grouping_points | decimal_comma : 0U) |
                        (next == ',' ? decimal_comma : 0U) | (next == '.' ? decimal_point : 0U);
        return reading;
    }
    return {};
}

void replace_every(std::string& text, std::string_view from, std::string_view to) {
    for (std::size_t at = text.find(from); at != std::string::npos; at = text.find(from, at)) {
        text.replace(at, from.size(), to);
    }
}

std::string respell_in_ascii(std::string_view written) {
    std::string text = fold_case(written);
    replace_every(text, "\u2212", "-");
    replace_every(text, "\u2013", "-");
    replace_every(text, "\u2019", "'");
    replace_every(text, "\u221E", "inf");
    for (const std::string_view space : wide_spaces) {
        replace_every(text, space, " ");
    }
    if (text.starts_with('+') && !text.starts_with("+-")) {
        text.erase(0, 1);
    }
    // Fortran's 1.5D+03. Without a point or a sign, as in 1D2, it is more likely a name.
    if (const std::size_t d = text.find('d');
        d != std::string::npos && d > 0 && text.find_first_of(".+-", 1) != std::string::npos &&
        (is_decimal_digit(text[d - 1]) || text[d - 1] == '.')) {
        text[d] = 'e';
    }
    return text;
}

CellReading read_respelled(std::string_view written) {
    constexpr std::size_t longest_number = 400;
    if (written.size() > longest_number || written == "+") {
        return {};
    }
    const std::string text = respell_in_ascii(written);
    if (std::find(missing_words.begin(), missing_words.end(), text) != missing_words.end()) {
        return {CellKind::missing};
    }
    if (text == "true" || text == "false") {
        return {CellKind::number, text == "true" ? 1.0 : 0.0};
    }
    std::string plain = text;
    std::replace(plain.begin(), plain.end(), ',', '.');
    const CellReading reading = read_ungrouped(text, plain, plain == text ? '.' : ',');
    // "5," is the remnant of a delimiter, not a number.
    return reading.kind != CellKind::text && !text.ends_with(',') ? reading : read_grouped(text);
}

}  // namespace

CellReading read_cell(std::string_view text) {
    CellReading reading = read_ungrouped(text, text, '.');
    if (reading.kind == CellKind::text) {
        reading = read_time(text);
    }
    return reading.kind != CellKind::text ? reading : read_respelled(text);
}

CellReading read_bare_decimal(std::string_view text, char delimiter) {
    constexpr std::array<double, 16> powers_of_ten = {1e0, 1e1, 1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                                      1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15};
    const std::size_t first = text.starts_with('-') ? 1 : 0;
    std::size_t end = first;
    std::uint64_t digits = 0;
    const auto read_digits = [&] {
        const std::size_t begin = end;
        for (; end < text.size() && is_decimal_digit(text[end]); ++end) {
            digits = 10 * digits + static_cast<unsigned>(text[end] - '0');
        }
        return end - begin;
    };
    const std::size_t whole = read_digits();
    const bool has_point = end < text.size() && text[end] == '.';
    end += has_point ? 1 : 0;
    const std::size_t decimals = read_digits();
    if (whole == 0 ||
        (end < text.size() && text[end] != delimiter && text[end] != '\n' && text[end] != '\r')) {
        return {};
    }
    if (whole + decimals >= powers_of_ten.size()) {
        return read_cell(text.substr(0, end));
    }
    // Both operands are exact, so the quotient is correctly rounded.
    const double scaled = first == 0 ? static_cast<double>(digits) : -static_cast<double>(digits);
    const double value = scaled / powers_of_ten[decimals];
    if (decimals == 3 && whole <= 3 && text[first] != '0') {
        return {CellKind::point_ambiguous, value, scaled};
    }
    return {CellKind::number, value, 0, has_point ? decimal_point : 0U};
}

}  // namespace modelc
