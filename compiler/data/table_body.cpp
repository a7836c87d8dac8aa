#include "compiler/data/table_body.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <optional>
#include <utility>

#include "compiler/data/cell_text.hpp"
#include "compiler/data/records.hpp"
#include "compiler/data/table_extent.hpp"

namespace modelc {
namespace {

/// Collects the rows under a header, and refuses any that might put a value in the wrong column.
class BodyReader {
public:
    BodyReader(std::shared_ptr<const Source> source, const Header& header, bool is_filtered)
        : source_(std::move(source)),
          text_(source_->text),
          header_(header),
          delimiter_(header.delimiter),
          is_filtered_(is_filtered),
          extent_(source_, header),
          cells_(header.names.size()) {
        while (named_ > 1 && header.names[named_ - 1].empty()) {
            --named_;
        }
    }

    TableBody read() {
        TableBody body{.key = extent_.profile().key(), .first_row = extent_.first_row()};
        std::size_t gap = 0;
        std::size_t offset = body.first_row;
        std::optional<Span> second_header;
        while (offset < text_.size()) {
            if (is_comment(offset) || is_drawn(offset)) {
                if (gap > 0 && rows_ > 0 && is_commented_header(offset)) {
                    break;
                }
                if (rows_ > 0 && !is_filtered_ && is_header_again(offset)) {
                    second_header = Span{source_, offset, offset + line_at(text_, offset).size()};
                }
                offset = next_line(text_, offset);
                ++gap;
                continue;
            }
            scan_record(text_, offset, delimiter_, row_);
            if (is_empty_row()) {
                ++gap;
            } else {
                const bool is_set_off = rows_ > 0 && gap > extent_.profile().spacing();
                if ((is_set_off || !is_plainly_row()) && ends_table(offset, is_set_off)) {
                    break;
                }
                if (second_header) {
                    throw second_table_error(*second_header);
                }
                if (is_set_off) {
                    body.set_off.push_back(rows_);
                }
                add_row();
                gap = 0;
            }
            offset = next_line(text_, row_.end);
        }
        body.end = offset;
        body.columns = make_columns(source_, header_);
        for (std::size_t i = 0; i < cells_.size(); ++i) {
            body.columns[i]->cells = std::move(cells_[i]);
            body.columns[i]->shape = {rows_};
        }
        return body;
    }

private:
    [[noreturn]] void refuse(std::size_t offset, std::string_view message,
                             std::string_view hint) const {
        throw model_error({source_, offset, offset + 1}, message, hint);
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
        if (is_header_again(offset)) {
            return true;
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

    /// Aligned text may have a remark after the last column, behind a lone "#" or "!".
    void drop_remark() {
        if (is_aligned(delimiter_) && row_.filled > cells_.size()) {
            const std::string_view mark = text_.substr(row_.fields[cells_.size()], 2);
            row_.filled = mark == "# " || mark == "! " ? cells_.size() : row_.filled;
        }
    }

    /// In a table of one column, dashes among the rows are a value that is missing.
    [[nodiscard]] bool is_drawn(std::size_t offset) const {
        return (text_[offset] < '0' || text_[offset] > '9') && is_rule(text_, offset) &&
               (cells_.size() > 1 || rows_ == 0 || next_line(text_, offset) == text_.size());
    }

    /// A comment that names the columns again, some of them otherwise.
    [[nodiscard]] bool is_commented_header(std::size_t offset) const {
        if (text_[offset] != '#' || !header_.is_written) {
            return false;
        }
        const std::vector<std::string> names = SortedLine(text_, offset + 1, delimiter_).cells;
        return names.size() == named_ && names[0] == header_.names[0] &&
               !std::equal(names.begin(), names.end(), header_.names.begin()) &&
               !is_prose(text_, offset);
    }

    /// For a header that is itself a comment. Under a plain one, "#" is how a repeat is struck out.
    [[nodiscard]] bool is_header_again(std::size_t offset) const {
        return header_.is_written && line_at(text_, offset) == header_line_;
    }

    /// The quick test that most rows pass: a digit opens the first column of numbers.
    [[nodiscard]] bool is_plainly_row() const {
        const std::optional<std::size_t> column = extent_.profile().first_numeric();
        if (!column || *column >= row_.filled || row_.fields.size() < named_) {
            return false;
        }
        std::size_t at = row_.fields[*column];
        at += text_.data()[at] == '"' ? 1 : 0;
        at += text_.data()[at] == '-' ? 1 : 0;
        return text_.data()[at] >= '0' && text_.data()[at] <= '9';
    }

    bool ends_table(std::size_t offset, bool is_set_off) {
        const SortedLine line(text_, offset, delimiter_);
        if (!extent_.repeats_header(line)) {
            return rows_ > 0 && extent_.ends_at(line, is_set_off);
        }
        // A `where` on labels may well leave out the headers of files that were joined.
        if (!is_filtered_) {
            throw second_table_error({source_, offset, row_.end});
        }
        return false;
    }

    void add_row() {
        if (row_.unclosed_quote) {
            refuse(row_.fields.back(), "this quote is not closed at the end of its field",
                   "write a quote inside a quoted field twice: \"5\"\" nail\"");
        }
        drop_remark();
        drop_row_name();
        if (row_.filled > cells_.size() ||
            (row_.fields.size() < named_ && is_aligned(delimiter_))) {
            throw width_error(source_, header_, row_);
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
    std::string_view header_line_ =
        line_at(text_, text_.substr(0, header_.offsets[0]).find_last_of("\r\n") + 1);
    char delimiter_;
    bool is_filtered_;
    TableExtent extent_;
    std::vector<std::vector<std::uint32_t>> cells_;
    std::size_t named_ = cells_.size();  ///< Columns up to the last with a name.
    std::size_t rows_ = 0;
    Record row_;
    bool rows_have_names_ = false;
};

}  // namespace

std::vector<std::shared_ptr<Column>> make_columns(const std::shared_ptr<const Source>& source,
                                                  const Header& header) {
    std::vector<std::shared_ptr<Column>> columns;
    for (std::size_t i = 0; i < header.names.size(); ++i) {
        Column& column = *columns.emplace_back(std::make_shared<Column>());
        column.kind = Column::Kind::delimited;
        column.name = header.names[i];
        column.shape = {0};
        column.position = i + 1;
        column.source = source;
        column.name_offset = header.offsets[i];
        column.delimiter = header.delimiter;
    }
    return columns;
}

TableBody read_body(const std::shared_ptr<const Source>& source, const Header& header,
                    bool is_filtered) {
    return BodyReader(source, header, is_filtered).read();
}

ModelError width_error(const std::shared_ptr<const Source>& source, const Header& header,
                       const Record& row) {
    const std::size_t columns = header.names.size();
    const bool too_long = row.fields.size() > columns;
    const std::string_view hint =
        is_aligned(header.delimiter) && header.is_written && row.fields.size() == columns + 1
            ? "quote text that holds spaces; if each row opens with its number, as R and pandas "
              "print it, open the header with a name for that"
        : is_aligned(header.delimiter) ? "quote text that holds spaces, and write NA in empty cells"
        : too_long ? "quote any value that holds the delimiter, such as a decimal comma"
                   : "give each row every field, even an empty one, or remove the line";
    const std::size_t offset = too_long ? row.fields[columns] : row.end;
    return model_error(
        {source, offset, offset + 1},
        fmt::format("this row has {} field{}, but {} {}", row.fields.size(),
                    row.fields.size() == 1 ? "" : "s",
                    header.is_written ? "the header has" : "the others have", columns),
        hint);
}

ModelError second_table_error(const Span& header) {
    return model_error(header,
                       "a second table with the columns that the model asks for starts here",
                       "keep only one in the file, or ask for a column that only one has; to join "
                       "them, delete this header and any title above it");
}

}  // namespace modelc
