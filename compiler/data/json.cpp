#include "compiler/data/json.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <optional>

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
        if (count_bytes(text_, [](char byte) { return byte == ','; }) > max_data_cells) {
            refuse(fmt::format("the file passes the limit of {} values", max_data_cells));
        }
        if (!accept('{')) {
            refuse("JSON data must be one object, with a key for each variable",
                   R"(write {"x": [1, 2], "y": [3, 4]})");
        }
        std::vector<ColumnView> views;
        read_list('}', [&] {
            if (views.size() == max_data_columns) {
                refuse(fmt::format("the file passes the limit of {} keys", max_data_columns));
            }
            views.push_back({read_variable(), nullptr});
        });
        if (peek() != '\0') {
            refuse("there is more text after the end of the JSON object");
        }
        return views;
    }

private:
    [[noreturn]] void refuse(std::string_view message, std::string_view hint = {}) const {
        throw model_error({source_, offset_, std::min(offset_ + 1, text_.size())}, message, hint);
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

    std::shared_ptr<Column> read_variable() {
        auto column = std::make_shared<Column>();
        column->kind = Column::Kind::json;
        column->source = source_;
        column->name_offset = read_key();
        std::string storage;
        column->name = json_text(text_, column->name_offset, storage);
        element_depth_.reset();
        read_value(*column, 0);
        const std::size_t rank = column->shape.size();
        if (column->defect.empty() && element_depth_.value_or(rank) != rank) {
            column->defect = ragged;
        }
        return column;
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
