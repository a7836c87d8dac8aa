#include "compiler/data/r_dump.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <cmath>
#include <limits>
#include <optional>
#include <string>
#include <utility>

#include "compiler/data/limits.hpp"
#include "compiler/data/records.hpp"

namespace modelc {
namespace {

/// The tokens of R, as far as dump() uses them.
class RScanner {
public:
    explicit RScanner(std::string_view text) : text_(text) {}

    /// Of the next token.
    std::size_t offset() {
        for (;;) {
            offset_ = std::min(text_.find_first_not_of(" \t\r\n;", offset_), text_.size());
            if (offset_ == text_.size() || text_[offset_] != '#') {
                return offset_;
            }
            offset_ = next_line(text_, offset_);
        }
    }

    bool is_at(std::string_view token) { return text_.substr(offset()).starts_with(token); }
    bool is_done() { return offset() == text_.size(); }

    bool accept(std::string_view token) {
        const bool found = is_at(token);
        offset_ += found ? token.size() : 0;
        return found;
    }

    /// A name or a number; or the inside of a quotation that closes on its line. Empty if neither.
    std::string_view word() {
        const std::size_t begin = offset();
        std::size_t end = begin;
        if (is_at("\"") || is_at("`") || is_at("'")) {
            for (++end; end < text_.size() && text_[end] != text_[begin] && text_[end] != '\n';) {
                end += text_[end] == '\\' ? 2 : 1;
            }
            const bool is_closed = end < text_.size() && text_[end] == text_[begin];
            offset_ = is_closed ? end + 1 : begin;
            return is_closed ? text_.substr(begin + 1, end - begin - 1) : "";
        }
        while (end < text_.size() &&
               (std::isalnum(static_cast<unsigned char>(text_[end])) != 0 ||
                static_cast<unsigned char>(text_[end]) >= 0x80 ||
                std::string_view("._+-").find(text_[end]) != std::string_view::npos)) {
            ++end;
        }
        offset_ = end;
        return text_.substr(begin, end - begin);
    }

    /// Takes `name =`, if that comes next.
    std::string_view argument_name() {
        const std::size_t begin = offset();
        const std::string_view name = word();
        if (accept("=")) {
            return name;
        }
        offset_ = begin;
        return {};
    }

private:
    std::string_view text_;
    std::size_t offset_ = 0;
};

struct RValue {
    std::vector<double> numbers;
    std::vector<std::uint32_t> cells;
    std::vector<std::size_t> shape;
    bool has_text = false;
    std::string_view defect;
};

class RDumpReader {
public:
    explicit RDumpReader(std::shared_ptr<const Source> source)
        : source_(std::move(source)), scanner_(source_->text) {}

    std::vector<ColumnView> read_file() {
        is_bugs_list_ = scanner_.accept("list(");
        std::vector<ColumnView> views;
        while (!scanner_.is_done() && !(is_bugs_list_ && scanner_.accept(")"))) {
            if (views.size() == max_data_columns) {
                refuse(fmt::format("the file passes the limit of {} variables", max_data_columns));
            }
            views.push_back({read_variable(), nullptr});
            scanner_.accept(",");
        }
        if (!scanner_.is_done()) {
            refuse("there is more text after the end of the list");
        }
        return views;
    }

private:
    [[noreturn]] void refuse(std::string_view message,
                             std::optional<std::size_t> at = std::nullopt) {
        const std::size_t offset = at.value_or(scanner_.offset());
        throw model_error({source_, offset, offset + 1}, message,
                          "R code is not run: write the values out with dump(), or as CSV or JSON");
    }

    std::shared_ptr<Column> read_variable() {
        auto column = std::make_shared<Column>();
        column->source = source_;
        column->name_offset = static_cast<std::uint32_t>(scanner_.offset());
        column->name = scanner_.word();
        if (column->name.empty() || !(scanner_.accept("<-") || scanner_.accept("="))) {
            refuse("expected a name and then <-", column->name_offset);
        }
        RValue value = read_value(0);
        // R's strings are escaped as JSON's are.
        column->kind = value.has_text ? Column::Kind::json : Column::Kind::numbers;
        column->numbers = std::move(value.numbers);
        column->cells = std::move(value.cells);
        column->shape = std::move(value.shape);
        column->defect = value.defect;
        return column;
    }

    template <class ReadArgument>
    void read_arguments(ReadArgument read_argument) {
        while (!scanner_.accept(")")) {
            read_argument(scanner_.argument_name());
            if (!scanner_.accept(",") && !scanner_.is_at(")")) {
                refuse("expected ',' or ')'");
            }
        }
    }

    RValue read_value(std::size_t depth) {
        if (depth > max_json_depth) {
            refuse(fmt::format("the file passes the limit of {} levels", max_json_depth));
        }
        RValue value;
        if (scanner_.accept("structure(")) {
            return read_structure(depth);
        }
        if (scanner_.accept("list(")) {
            read_arguments([&](std::string_view) { read_value(depth + 1); });
            value.defect =
                "is a list or a data frame: dump its columns one by one, or write it as CSV";
        } else if (scanner_.accept("c(")) {
            read_arguments([&](std::string_view) { read_elements(value); });
            value.shape = {value.cells.size()};
        } else if (scanner_.accept("integer(0)") || scanner_.accept("numeric(0)") ||
                   scanner_.accept("double(0)") || scanner_.accept("character(0)") ||
                   scanner_.accept("NULL")) {
            value.shape = {0};
        } else if (read_elements(value)) {
            value.shape = {value.cells.size()};
        }
        return value;
    }

    double read_number() {
        const std::size_t at = scanner_.offset();
        std::string_view word = scanner_.word();
        word.remove_suffix(word.ends_with('L') ? 1 : 0);
        const CellReading reading = read_cell(word.starts_with("NA_") ? "NA"
                                              : word == "T"           ? "1"
                                              : word == "F"           ? "0"
                                                                      : word);
        if (word.empty() || word == "-" || reading.kind == CellReading::Kind::text ||
            reading.kind == CellReading::Kind::out_of_range || reading.time_mark() != 0) {
            refuse("expected a number", at);
        }
        return reading.is_numeric() ? reading.value : std::numeric_limits<double>::quiet_NaN();
    }

    /// One element, or a range of them, for which it returns true.
    bool read_elements(RValue& value) {
        const auto at = static_cast<std::uint32_t>(scanner_.offset());
        const bool is_text = scanner_.is_at("\"");
        if (is_text && scanner_.word().empty() && scanner_.offset() == at) {
            refuse("this string is not closed");
        }
        value.has_text = value.has_text || is_text;
        const double first = is_text ? 0 : read_number();
        const bool is_range = !is_text && scanner_.accept(":");
        const double last = is_range ? read_number() : first;
        const double count = is_range ? std::floor(std::abs(last - first)) + 1 : 1;
        if (!(count <= static_cast<double>(std::min(max_data_rows, values_left_)))) {
            refuse("the file passes the limit on the number of values", at);
        }
        values_left_ -= static_cast<std::size_t>(count);
        for (std::size_t k = 0; k < static_cast<std::size_t>(count); ++k) {
            value.numbers.push_back(last < first ? first - static_cast<double>(k)
                                                 : first + static_cast<double>(k));
            value.cells.push_back(at);
        }
        return is_range;
    }

    RValue read_structure(std::size_t depth) {
        std::optional<RValue> value;
        read_arguments([&](std::string_view name) {
            RValue argument = read_value(depth + 1);
            if (!value) {
                value = std::move(argument);
            } else if (name == ".Dim" || name == "dim") {
                apply_dimensions(*value, argument.numbers);
            } else if ((name == ".Label" || name == "levels") && argument.has_text) {
                apply_levels(*value, argument.cells);
            }
        });
        return value ? std::move(*value) : RValue{.defect = "is an empty structure"};
    }

    /// R fills a matrix by columns.
    void apply_dimensions(RValue& value, const std::vector<double>& dimensions) const {
        double size = 1;
        for (const double length : dimensions) {
            size *= length >= 1 && length == std::floor(length) ? length : 0;
        }
        if (dimensions.empty() || size == 0 || size != static_cast<double>(value.cells.size())) {
            value.defect = "has dimensions that do not fit its number of values";
            return;
        }
        value.shape.assign(dimensions.begin(), dimensions.end());
        if (value.shape.size() > 1 && is_bugs_list_) {
            value.defect =
                "is a matrix in a list(), which BUGS fills by rows and R by columns: write it as "
                "JSON";
        } else if (value.shape.size() == 2) {
            const RValue by_columns = value;
            for (std::size_t k = 0; k < value.cells.size(); ++k) {
                const std::size_t from = k / value.shape[1] + k % value.shape[1] * value.shape[0];
                value.numbers[k] = by_columns.numbers[from];
                value.cells[k] = by_columns.cells[from];
            }
        }
    }

    /// A factor's cells become those of its levels.
    static void apply_levels(RValue& value, const std::vector<std::uint32_t>& levels) {
        for (std::size_t k = 0; k < value.cells.size(); ++k) {
            const double code = value.numbers[k];
            if (code >= 1 && code <= static_cast<double>(levels.size())) {
                value.cells[k] = levels[static_cast<std::size_t>(code) - 1];
            } else if (!std::isnan(code)) {
                value.defect = "is a factor with a code that has no level";
            }
        }
        value.has_text = true;
    }

    std::shared_ptr<const Source> source_;
    RScanner scanner_;
    bool is_bugs_list_ = false;
    /// A range is short to write, so a small file must not be able to fill the memory.
    std::size_t values_left_ = std::min(max_data_cells, max_data_rows + source_->text.size());
};

}  // namespace

bool looks_like_r_dump(std::string_view text) {
    RScanner scanner(text);
    return scanner.is_at("list(") || (!scanner.word().empty() && scanner.is_at("<-"));
}

std::vector<ColumnView> read_r_dump(const std::shared_ptr<const Source>& source) {
    return RDumpReader(source).read_file();
}

}  // namespace modelc
