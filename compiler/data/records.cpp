#include "compiler/data/records.hpp"

#include "compiler/data/cell_text.hpp"
#include "compiler/data/limits.hpp"

namespace modelc {
namespace {

bool is_line_break(char character) { return character == '\n' || character == '\r'; }

bool is_blank(char character) { return character == ' ' || character == '\t'; }

bool ends_record(std::string_view text, std::size_t offset) {
    return offset >= text.size() || is_line_break(text[offset]);
}

bool ends_field(std::string_view text, std::size_t offset, char delimiter) {
    if (ends_record(text, offset)) {
        return true;
    }
    if (!is_aligned(delimiter)) {
        return text[offset] == delimiter;
    }
    return is_blank(text[offset]) && (delimiter == any_blanks || text[offset] == '\t' ||
                                      ends_record(text, offset + 1) || is_blank(text[offset + 1]));
}

std::size_t skip_padding(std::string_view text, std::size_t offset, char delimiter) {
    while (offset < text.size() && is_blank(text[offset]) &&
           (text[offset] != delimiter || is_aligned(delimiter))) {
        ++offset;
    }
    return offset;
}

struct FieldExtent {
    std::size_t end = 0;
    std::size_t closing_quote = 0;  ///< 0 if the field is not quoted.
    bool unclosed_quote = false;
};

FieldExtent scan_bare_field(std::string_view text, std::size_t offset, char delimiter) {
    while (!ends_field(text, offset, delimiter)) {
        ++offset;
    }
    return {offset};
}

FieldExtent scan_field(std::string_view text, std::size_t offset, char delimiter) {
    if (offset >= text.size() || text[offset] != '"') {
        return scan_bare_field(text, offset, delimiter);
    }
    std::size_t quote = text.find('"', offset + 1);
    while (quote != std::string_view::npos && text.substr(quote).starts_with("\"\"")) {
        quote = text.find('"', quote + 2);
    }
    if (quote == std::string_view::npos) {
        return {text.size(), 0, true};
    }
    const std::size_t end =
        is_aligned(delimiter) ? quote + 1 : skip_padding(text, quote + 1, delimiter);
    if (ends_field(text, end, delimiter)) {
        return {end, quote};
    }
    // Text that only opens with a quotation is literal, unless the quote swallowed a delimiter.
    FieldExtent bare = scan_bare_field(text, offset, delimiter);
    bare.unclosed_quote = bare.end < quote;
    return bare;
}

/// The common case in one pass: no quotes, no blanks and no empty fields. False if it is not that.
bool scan_compact_record(std::string_view text, std::size_t offset, char delimiter,
                         Record& record) {
    record.fields.clear();
    while (record.fields.size() < max_data_columns) {
        const std::size_t begin = offset;
        // Quotes, blanks and line breaks all come no later than '"' in ASCII.
        while (offset < text.size() && text[offset] > '"' && text[offset] != delimiter) {
            ++offset;
        }
        if (offset == begin) {
            return false;
        }
        record.fields.push_back(static_cast<std::uint32_t>(begin));
        if (ends_record(text, offset)) {
            record.filled = record.fields.size();
            record.end = offset;
            record.unclosed_quote = false;
            return true;
        }
        if (text[offset++] != delimiter || delimiter == wide_blanks) {
            return false;
        }
    }
    return false;
}

}  // namespace

void scan_record(std::string_view text, std::size_t offset, char delimiter, Record& record) {
    if (scan_compact_record(text, offset, delimiter, record)) {
        return;
    }
    record.fields.clear();
    record.filled = 0;
    offset = skip_padding(text, offset, delimiter);
    while (true) {
        const FieldExtent field = scan_field(text, offset, delimiter);
        record.fields.push_back(static_cast<std::uint32_t>(offset));
        record.filled = field.end > offset ? record.fields.size() : record.filled;
        record.end = field.end;
        record.unclosed_quote = field.unclosed_quote;
        if (ends_record(text, field.end) || field.unclosed_quote ||
            record.fields.size() > max_data_columns) {
            return;
        }
        offset = skip_padding(text, field.end + 1, delimiter);
        if (is_aligned(delimiter) && ends_record(text, offset)) {
            return;
        }
    }
}

std::size_t next_line(std::string_view text, std::size_t offset) {
    while (!ends_record(text, offset)) {
        ++offset;
    }
    if (offset >= text.size()) {
        return text.size();
    }
    return offset + (text.substr(offset).starts_with("\r\n") ? 2 : 1);
}

std::string_view field_text(std::string_view text, std::size_t offset, char delimiter,
                            std::string& storage) {
    const FieldExtent field = scan_field(text, offset, delimiter);
    if (field.closing_quote == 0) {
        return trim_cell(text.substr(offset, field.end - offset));
    }
    storage.clear();
    for (std::size_t i = offset + 1; i < field.closing_quote; i += text[i] == '"' ? 2 : 1) {
        storage += text[i];
    }
    return trim_cell(storage);
}

}  // namespace modelc
