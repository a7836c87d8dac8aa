#include "compiler/data/delimited.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <optional>

#include "compiler/data/cell_text.hpp"
#include "compiler/data/count_bytes.hpp"
#include "compiler/data/header.hpp"
#include "compiler/data/limits.hpp"
#include "compiler/data/records.hpp"

namespace modelc {
namespace {

/// Collects the rows under a header, and refuses any that might put a value in the wrong column.
class BodyReader {
public:
    BodyReader(std::shared_ptr<const Source> source, const Header& header, char delimiter)
        : source_(std::move(source)),
          text_(source_->text),
          header_(header),
          delimiter_(delimiter),
          cells_(header.names.size()) {
        while (named_ > 1 && header.names[named_ - 1].empty()) {
            --named_;
        }
    }

    void read_rows() {
        for (std::size_t offset = header_.body; offset < text_.size();) {
            if (is_comment(offset)) {
                offset = next_line(text_, offset);
                continue;
            }
            scan_record(text_, offset, delimiter_, row_);
            if (row_.unclosed_quote) {
                refuse(row_.fields.back(), "this quote is not closed at the end of its field",
                       "write a quote inside a quoted field twice: \"5\"\" nail\"");
            }
            if (!is_empty_row()) {
                add_row();
            }
            offset = next_line(text_, row_.end);
        }
    }

    /// Programs drop the delimiters after a row's last value, but only a column that is sometimes
    /// empty explains that. In a full column of numbers the row has lost a value, anywhere.
    void check_short_rows(std::span<const std::string> wanted) const {
        const std::string last = fold_case(header_.names[named_ - 1]);
        const auto is_last = [&](const std::string& name) { return fold_case(name) == last; };
        if (!first_short_row_ || std::any_of(wanted.begin(), wanted.end(), is_last)) {
            return;
        }
        std::size_t numbers = 0;
        for (const std::uint32_t cell : cells_[named_ - 1]) {
            numbers += (cell & Column::absent_cell) == 0 && is_number_at(cell) ? 1 : 0;
        }
        if (2 * numbers >= rows_) {
            refuse_width(*first_short_row_);
        }
    }

    std::vector<ColumnView> take_columns() {
        std::vector<ColumnView> views;
        for (std::size_t i = 0; i < cells_.size(); ++i) {
            auto column = std::make_shared<Column>();
            column->kind = Column::Kind::delimited;
            column->name = header_.names[i];
            column->shape = {rows_};
            column->position = i + 1;
            column->source = source_;
            column->name_offset = header_.offsets[i];
            column->cells = std::move(cells_[i]);
            column->delimiter = delimiter_;
            views.push_back({std::move(column), nullptr});
        }
        return views;
    }

    [[nodiscard]] std::size_t row_count() const { return rows_; }

private:
    [[noreturn]] void refuse(std::size_t offset, std::string_view message,
                             std::string_view hint) const {
        throw model_error({source_, offset, offset + 1}, message, hint);
    }

    [[noreturn]] void refuse_width(const Record& row) const {
        const bool too_long = row.fields.size() > cells_.size();
        const std::string_view hint =
            is_aligned(delimiter_) ? "quote text that holds spaces, and write NA in empty cells"
            : too_long ? "quote any value that holds the delimiter, such as a decimal comma"
                       : "give each row every field, even an empty one, or remove the line";
        refuse(too_long ? row.fields[cells_.size()] : row.end,
               fmt::format("this row has {} field{}, but the header has {}", row.fields.size(),
                           row.fields.size() == 1 ? "" : "s", named_),
               hint);
    }

    [[nodiscard]] bool is_number_at(std::size_t offset) const {
        std::string storage;
        return read_cell(field_text(text_, offset, delimiter_, storage)).is_numeric();
    }

    /// A "#" may also open a value: "#N/A", "#12", "#ff0000".
    bool is_comment(std::size_t offset) {
        if (is_plain_comment(text_, offset)) {
            return true;
        }
        if (text_[offset] != '#') {
            return false;
        }
        scan_record(text_, offset, delimiter_, row_);
        if (row_.fields.size() < named_ || row_.filled > cells_.size()) {
            return true;
        }
        if (rows_ > 0 && is_number_at(cells_[0][0]) && is_number_at(offset + 1)) {
            refuse(offset, "this line may be a row or a comment",
                   "put a space after the # to leave it out, or remove the # to keep it");
        }
        return false;
    }

    /// A lone "" is how a missing value is written in a file of one column.
    [[nodiscard]] bool is_empty_row() const {
        if (row_.filled == 0 || cells_.size() == 1) {
            return row_.filled == 0;
        }
        std::string storage;
        return std::all_of(row_.fields.begin(), row_.fields.end(), [&](std::uint32_t field) {
            const auto first = static_cast<unsigned char>(text_.data()[field]);
            return (first < '0' || first > '9') &&
                   field_text(text_, field, delimiter_, storage).empty();
        });
    }

    /// R's write.table opens each row with a quoted name, for which the header has no field.
    void drop_row_name() {
        const bool named = row_.filled == cells_.size() + 1 && text_[row_.fields[0]] == '"';
        rows_have_names_ = rows_ == 0 ? named : rows_have_names_;
        if (!rows_have_names_) {
            return;
        }
        if (row_.fields.size() != cells_.size() + 1) {
            refuse(row_.fields[0], "this row has fewer or more fields than those above it",
                   "give each row its name and a field for every column");
        }
        row_.fields.erase(row_.fields.begin());
        --row_.filled;
    }

    void add_row() {
        drop_row_name();
        const bool is_short = row_.fields.size() < named_;
        if (row_.filled > cells_.size() || (is_short && is_aligned(delimiter_))) {
            refuse_width(row_);
        }
        if (is_short && !first_short_row_) {
            first_short_row_ = row_;
        }
        ++rows_;
        const auto absent = static_cast<std::uint32_t>(row_.end) | Column::absent_cell;
        for (std::size_t i = 0; i < cells_.size(); ++i) {
            cells_[i].push_back(i < row_.fields.size() ? row_.fields[i] : absent);
        }
    }

    std::shared_ptr<const Source> source_;
    std::string_view text_;
    const Header& header_;
    char delimiter_;
    std::vector<std::vector<std::uint32_t>> cells_;
    std::size_t named_ = cells_.size();  ///< Columns up to the last with a name.
    std::size_t rows_ = 0;
    Record row_;
    std::optional<Record> first_short_row_;
    bool rows_have_names_ = false;
};

std::vector<ColumnView> read_body(const std::shared_ptr<const Source>& source, const Header& header,
                                  char delimiter, std::span<const std::string> wanted) {
    BodyReader reader(source, header, delimiter);
    // Without a wanted name the header is only a guess, good for suggestions and no more.
    if (header.matches > 0 || wanted.empty()) {
        reader.read_rows();
        reader.check_short_rows(wanted);
        if (reader.row_count() == 0) {
            throw model_error({source, header.offsets[0], header.offsets[0] + std::size_t{1}},
                              "there are no rows of data under this header");
        }
    }
    return reader.take_columns();
}

/// A delimiter that the header does not show, or spaces that also occur inside text, may be wrong.
std::optional<char> second_choice_of_delimiter(std::string_view text, const Header& header) {
    if (header.names.size() == 1) {
        return ';';
    }
    Record wide;
    scan_record(text, header.offsets[0], wide_blanks, wide);
    if (header.delimiter == any_blanks && wide.fields == header.offsets) {
        return wide_blanks;
    }
    return std::nullopt;
}

/// Goes by lines, which are quick to count, so that a refusal is prompt.
void refuse_excessive_size(const std::shared_ptr<const Source>& source, const Header& header) {
    const std::string_view body = std::string_view(source->text).substr(header.body);
    const std::size_t lines = std::max(count_bytes(body, [](char byte) { return byte == '\n'; }),
                                       count_bytes(body, [](char byte) { return byte == '\r'; }));
    const std::size_t columns = header.names.size();
    if (columns > max_data_columns || lines > max_data_rows || lines * columns > max_data_cells) {
        throw model_error(
            {source, header.offsets[0], header.offsets[0]},
            fmt::format("{} rows of {} columns pass the limit of {} columns, {} rows or {} cells",
                        lines, columns, max_data_columns, max_data_rows, max_data_cells),
            "keep only the rows and columns that the model uses");
    }
}

}  // namespace

std::vector<ColumnView> read_delimited(const std::shared_ptr<const Source>& source,
                                       std::span<const std::string> wanted) {
    const Header header = find_header(source->text, wanted);
    if (header.names.empty()) {
        throw model_error({source, 0, 0}, "the file holds no data",
                          "it needs a line of column names, then a line for each row");
    }
    refuse_excessive_size(source, header);
    try {
        return read_body(source, header, header.delimiter, wanted);
    } catch (const ModelError&) {
        const std::optional<char> other = second_choice_of_delimiter(source->text, header);
        if (!other) {
            throw;
        }
        return read_body(source, header, *other, wanted);
    }
}

}  // namespace modelc
