#include "compiler/data/json.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <optional>
#include <unordered_map>
#include <utility>

#include "compiler/data/cell_text.hpp"
#include "compiler/data/count_bytes.hpp"
#include "compiler/data/encoding.hpp"
#include "compiler/data/limits.hpp"

namespace modelc {
namespace {

constexpr std::string_view json_space = " \t\r\n";

std::size_t end_of_json_word(std::string_view text, std::size_t offset) {
    const auto in_word = [](char c) {
        return (c >= '0' && c <= '9') || c == '.' || c == '-' || c == '+' ||
               (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
    };
    while (offset < text.size() && in_word(text[offset])) {
        ++offset;
    }
    return offset;
}

/// The value of the "\uXXXX" that opens `text`, or 0.
char32_t unicode_escape(std::string_view text) {
    unsigned value = 0;
    const bool valid = text.size() >= 6 && text.starts_with("\\u") &&
                       std::from_chars(&text[2], &text[2] + 4, value, 16).ptr == &text[2] + 4;
    return valid ? value : 0;
}

/// Appends what the escape that opens `text` stands for, and returns its length.
std::size_t append_escaped(std::string_view text, std::string& out) {
    if (const char32_t unit = unicode_escape(text); unit != 0) {
        const char32_t joined = join_surrogates(unit, unicode_escape(text.substr(6)));
        append_code_point(out, joined != 0 ? joined : unit);
        return joined != 0 ? 12 : 6;
    }
    const std::size_t control = std::string_view("bfnrt").find(text[1]);
    out += control == std::string_view::npos ? text[1] : "\b\f\n\r\t"[control];
    return 2;
}

class JsonReader {
public:
    explicit JsonReader(std::shared_ptr<const Source> source)
        : source_(std::move(source)), text_(source_->text) {}

    std::vector<ColumnView> read_file() {
        check_count(count_bytes(text_, [](char byte) { return byte == ','; }));
        if (accept('[')) {
            read_list(']', [&] { read_row(); });
        } else {
            open_object();
            read_list('}', [&] { read_variable(add_column(read_key())); });
            // A second object shows that each is a row, as in JSON Lines.
            if (peek() == '{') {
                columns_.clear();
                for (offset_ = 0; peek() == '{';) {
                    read_row();
                }
            }
        }
        if (peek() != '\0') {
            refuse("there is more text after the end of the JSON");
        }
        std::vector<ColumnView> views;
        views.reserve(columns_.size());
        for (const std::shared_ptr<Column>& column : columns_) {
            views.push_back({column, nullptr});
        }
        return views;
    }

private:
    [[noreturn]] void refuse(std::string_view message, std::string_view hint = {}) const {
        throw model_error({source_, offset_, std::min(offset_ + 1, text_.size())}, message, hint);
    }

    void check_count(std::size_t values) const {
        if (values > max_data_cells) {
            refuse(fmt::format("the file passes the limit of {} values", max_data_cells));
        }
    }

    char peek() {
        offset_ = std::min(text_.find_first_not_of(json_space, offset_), text_.size());
        return offset_ < text_.size() ? text_[offset_] : '\0';
    }

    bool accept(char wanted) {
        const bool found = peek() == wanted;
        offset_ += found ? 1 : 0;
        return found;
    }

    /// Returns the number of items. A comma may follow the last.
    template <class ReadItem>
    std::size_t read_list(char closer, ReadItem read_item) {
        std::size_t count = 0;
        while (!accept(closer)) {
            read_item();
            ++count;
            if (!accept(',') && peek() != closer) {
                refuse(fmt::format("expected ',' or '{}' in the JSON", closer));
            }
        }
        return count;
    }

    void skip_string() {
        std::size_t end = offset_ + 1;
        while (end < text_.size() && text_[end] != '"' && text_[end] != '\n') {
            end += text_[end] == '\\' ? 2 : 1;
        }
        if (end >= text_.size() || text_[end] != '"') {
            refuse("this string is not closed");
        }
        offset_ = end + 1;
    }

    std::uint32_t read_key() {
        if (peek() != '"') {
            refuse("expected a JSON key in double quotes");
        }
        const auto key = static_cast<std::uint32_t>(offset_);
        skip_string();
        if (!accept(':')) {
            refuse("expected ':' after the JSON key");
        }
        return key;
    }

    void open_object() {
        if (!accept('{')) {
            refuse("JSON data must be one object with a key for each variable, or one for each row",
                   R"(write {"x": [1, 2], "y": [3, 4]})");
        }
    }

    Column& add_column(std::uint32_t key) {
        if (columns_.size() == max_data_columns) {
            refuse(fmt::format("the file passes the limit of {} keys", max_data_columns));
        }
        Column& column = *columns_.emplace_back(std::make_shared<Column>());
        column.kind = Column::Kind::json;
        column.source = source_;
        column.name_offset = key;
        std::string storage;
        column.name = json_text(text_, key, storage);
        return column;
    }

    void read_variable(Column& column) {
        element_depth_.reset();
        read_value(column, 0);
        const std::size_t rank = column.shape.size();
        if (column.defect.empty() && element_depth_.value_or(rank) != rank) {
            column.defect = ragged;
        }
    }

    /// An object with one cell for each column. A key that it lacks is a missing value.
    void read_row() {
        open_object();
        row_starts_.push_back(static_cast<std::uint32_t>(offset_ - 1) | Column::absent_cell);
        read_list('}', [&] { read_cell_of_row(); });
        check_count(row_starts_.size() * columns_.size());
        for (const std::shared_ptr<Column>& column : columns_) {
            column->cells.resize(row_starts_.size(), row_starts_.back());
            column->shape = {row_starts_.size()};
        }
    }

    void read_cell_of_row() {
        const std::uint32_t key = read_key();
        std::string storage;
        const auto [entry, is_new] = column_of_key_.try_emplace(
            std::string(json_text(text_, key, storage)), columns_.size());
        if (is_new) {
            add_column(key).cells.assign(row_starts_.begin(), row_starts_.end() - 1);
            check_count(row_starts_.size() * columns_.size());
        }
        Column& column = *columns_[entry->second];
        Column value;
        read_variable(value);
        if (column.cells.size() == row_starts_.size()) {
            column.defect = "occurs more than once in a row";
        } else if (!value.shape.empty() || !value.defect.empty()) {
            column.defect = "holds an array or an object in a row, not one value";
        } else {
            column.cells.push_back(value.cells[0]);
        }
    }

    void read_value(Column& column, std::size_t depth) {
        if (depth > max_json_depth) {
            refuse(fmt::format("the JSON passes the limit of {} levels", max_json_depth));
        }
        if (accept('[')) {
            read_array(column, depth);
        } else if (accept('{')) {
            read_list('}', [&] {
                read_key();
                read_value(column, depth + 1);
            });
            column.defect = "holds an object, not a number or an array of numbers";
        } else {
            read_element(column, depth);
        }
    }

    void read_array(Column& column, std::size_t depth) {
        constexpr std::size_t unknown = SIZE_MAX;
        column.shape.resize(std::max(column.shape.size(), depth + 1), unknown);
        const std::size_t length = read_list(']', [&] { read_value(column, depth + 1); });
        if (column.shape[depth] != unknown && column.shape[depth] != length) {
            column.defect = ragged;
        }
        column.shape[depth] = length;
    }

    void read_element(Column& column, std::size_t depth) {
        if (element_depth_.value_or(depth) != depth) {
            column.defect = ragged;
        }
        element_depth_ = depth;
        column.cells.push_back(static_cast<std::uint32_t>(offset_));
        if (peek() == '"') {
            skip_string();
            return;
        }
        const std::size_t end = end_of_json_word(text_, offset_);
        if (end == offset_) {
            refuse("expected a JSON value");
        }
        offset_ = end;
    }

    static constexpr std::string_view ragged = "is not rectangular: its rows differ in length";

    std::shared_ptr<const Source> source_;
    std::string_view text_;
    std::size_t offset_ = 0;
    std::optional<std::size_t> element_depth_;  ///< In the variable being read.
    std::vector<std::shared_ptr<Column>> columns_;
    std::unordered_map<std::string, std::size_t> column_of_key_;  ///< If objects are rows.
    std::vector<std::uint32_t> row_starts_;  ///< Marked as absent cells, for which they stand.
};

}  // namespace

bool looks_like_json(std::string_view text) {
    const std::size_t first = text.find_first_not_of(json_space);
    if (first == std::string_view::npos || text[first] != '[') {
        return first != std::string_view::npos && text[first] == '{';
    }
    // "[Data]" is a title.
    const std::size_t second = text.find_first_not_of(json_space, first + 1);
    return second != std::string_view::npos &&
           std::string_view("{[]-0123456789").find(text[second]) != std::string_view::npos;
}

std::vector<ColumnView> read_json(const std::shared_ptr<const Source>& source) {
    return JsonReader(source).read_file();
}

std::string_view json_text(std::string_view text, std::size_t offset, std::string& storage) {
    if (text[offset] != '"') {
        return text.substr(offset, end_of_json_word(text, offset) - offset);
    }
    storage.clear();
    for (++offset; text[offset] != '"';) {
        if (text[offset] == '\\') {
            offset += append_escaped(text.substr(offset), storage);
        } else {
            storage += text[offset++];
        }
    }
    return trim_cell(storage);
}

}  // namespace modelc
