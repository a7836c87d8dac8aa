#include "compiler/data/ipac.hpp"

#include <algorithm>
#include <string>
#include <utility>
#include <vector>

#include "compiler/data/cell_text.hpp"
#include "compiler/data/limits.hpp"
#include "compiler/data/lines.hpp"
#include "compiler/data/records.hpp"
#include "modelc/data.hpp"

namespace modelc {
namespace {

using Cells = std::vector<std::string_view>;

Cells cut_at(std::string_view line, std::string_view separators, bool keep_empty) {
    Cells cells;
    while (!line.empty()) {
        const std::size_t end = std::min(line.find_first_of(separators), line.size());
        if (end > 0 || keep_empty) {
            cells.push_back(line.substr(0, end));
        }
        line.remove_prefix(std::min(end + 1, line.size()));
    }
    return cells;
}

/// Nothing if a value lies across a bar. `slots` are the header's cells, as wide as their columns.
std::optional<Cells> cut_under(std::string_view line, const Cells& slots) {
    Cells cells;
    for (const std::string_view slot : slots) {
        if (!line.empty() && line[0] != ' ') {
            return std::nullopt;
        }
        line.remove_prefix(line.empty() ? 0 : 1);
        cells.push_back(line.substr(0, slot.size()));
        line.remove_prefix(cells.back().size());
    }
    return trim_cell(line).empty() ? std::optional(cells) : std::nullopt;
}

void append_barred_row(const Span& row, const Cells& slots, const Cells& nulls, std::string& out) {
    const std::string_view line = text_of(row);
    const Cells words = cut_at(line, " \t", false);
    // Archives do not always align their rows.
    const Cells cells = cut_under(line, slots).value_or(words);
    if (cells.size() != slots.size()) {
        throw model_error(row, "this row does not line up with the bars of the header",
                          "keep each value between the bars of its column");
    }
    for (std::size_t k = 0; k < cells.size(); ++k) {
        const bool is_null = k < nulls.size() && trim_cell(cells[k]) == trim_cell(nulls[k]);
        out += k == 0 ? ' ' : '|';
        out += is_null ? std::string(cells[k].size(), ' ') : std::string(cells[k]);
    }
    if (out.size() > 2 * Data::max_bytes) {
        throw model_error(row, "the table passes the limit on the size of a file");
    }
}

}  // namespace

std::optional<BarredTable> bar_ipac_table(const std::shared_ptr<const Source>& source) {
    const std::string_view text = source->text;
    std::size_t offset = 0;
    while (offset < text.size() &&
           std::string_view("\\\r\n").find(text[offset]) != std::string_view::npos) {
        offset = next_line(text, offset);
    }
    Header header{.delimiter = '|', .body = offset};
    std::vector<Cells> heading;
    for (; header.body < text.size() && text[header.body] == '|' && heading.size() < 4;
         header.body = next_line(text, header.body)) {
        heading.push_back(cut_at(trim_cell(line_at(text, header.body)).substr(1), "|", true));
    }
    const std::string_view first_row =
        line_at(text, std::min(text.find_first_not_of("\r\n", header.body), text.size()));
    if (heading.empty() || heading[0].empty() || heading[0].size() > max_data_columns ||
        first_row.empty() || first_row.find('|') != std::string_view::npos ||
        is_rule(first_row, 0)) {
        return std::nullopt;
    }
    for (const std::string_view slot : heading[0]) {
        const std::size_t begin = std::min(slot.find_first_not_of(" -"), slot.size());
        header.names.emplace_back(slot.substr(begin, slot.find_last_not_of(" -") + 1 - begin));
        header.offsets.push_back(static_cast<std::uint32_t>(slot.data() + begin - text.data()));
    }
    const Cells nulls = heading.size() == 4 ? heading[3] : Cells{};
    std::string barred(text.substr(0, header.body));
    for (offset = header.body; offset < text.size(); offset = next_line(text, offset)) {
        const std::string_view line = line_at(text, offset);
        if (!trim_cell(line).empty() && line[0] != '\\') {
            append_barred_row({source, offset, offset + line.size()}, heading[0], nulls, barred);
        }
        barred += '\n';
    }
    return BarredTable{std::make_shared<const Source>(Source{source->name, std::move(barred)}),
                       std::move(header)};
}

}  // namespace modelc
