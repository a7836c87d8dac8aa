#include "compiler/data/skipped_lines.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <vector>

#include "compiler/data/cell_text.hpp"
#include "compiler/data/lines.hpp"

namespace modelc {
namespace {

int line_number_at(const std::shared_ptr<const Source>& source, std::size_t offset) {
    return position_of({source, offset, offset}).line;
}

/// Describes the lines that begin in [begin, end), if any has something to say.
void add_stretch(const std::shared_ptr<const Source>& source, std::size_t begin, std::size_t end,
                 std::string_view where, std::vector<std::string>& parts) {
    const std::string_view text = source->text;
    std::size_t first = end;
    std::size_t last = end;
    for (std::size_t offset = begin; offset < end; offset = next_line(text, offset)) {
        if (text[offset] != '#' && !is_plain_comment(text, offset) &&
            line_at(text, offset).find_first_not_of(" \t,;\"") != std::string_view::npos) {
            first = std::min(first, offset);
            last = offset;
        }
    }
    if (first == end) {
        return;
    }
    const std::string_view line = line_at(text, first);
    std::string shown(trim_cell(line.substr(0, line.find_last_not_of(",;") + 1)));
    std::erase(shown, '"');
    parts.push_back(first == last
                        ? fmt::format("line {} {} ({})", line_number_at(source, first), where,
                                      quote_cell(shown))
                        : fmt::format("lines {} to {} {} (from {})", line_number_at(source, first),
                                      line_number_at(source, last), where, quote_cell(shown)));
}

}  // namespace

std::string note_on_skipped_lines(const std::shared_ptr<const Source>& source, const Header& header,
                                  const TableBody& body, std::span<const SummaryRow> summaries) {
    const std::string_view text = source->text;
    const auto start_of_line = [&](std::size_t offset) {
        return text.substr(0, offset).find_last_of("\r\n") + 1;
    };
    std::vector<std::string> parts;
    add_stretch(source, 0, start_of_line(header.offsets[0]), "above the table", parts);
    if (header.is_written) {
        add_stretch(source, next_line(text, header.offsets.back()),
                    start_of_line(body.columns[0]->cells[0]), "under the header", parts);
    }
    if (!summaries.empty()) {
        const SummaryRow& first = summaries[0];
        parts.push_back(fmt::format(
            "{} line {}{}",
            summaries.size() == 1 ? "the summary row on"
                                  : fmt::format("{} summary rows from", summaries.size()),
            line_number_at(source, body.columns[0]->cells[first.row]),
            first.label.empty() ? "" : " (" + quote_cell(first.label) + ")"));
    }
    add_stretch(source, body.end, text.size(), "below the table", parts);
    return parts.empty() ? "" : fmt::format("{}: skipped {}", source->name, fmt::join(parts, "; "));
}

}  // namespace modelc
