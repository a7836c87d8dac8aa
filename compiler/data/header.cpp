#include "compiler/data/header.hpp"

#include <algorithm>
#include <array>
#include <optional>
#include <tuple>

#include "compiler/data/cell.hpp"
#include "compiler/data/cell_text.hpp"
#include "compiler/data/limits.hpp"
#include "compiler/data/records.hpp"

namespace modelc {
namespace {

/// In order of preference.
constexpr std::array<char, 6> header_delimiters = {',', ';', '\t', '|', any_blanks, wide_blanks};

struct HeaderCandidate {
    Header header;
    bool free_of_numbers = true;
    bool width_fits = false;  ///< The next row has as many fields.
    bool above_numbers = false;
    bool comment = false;
    std::size_t named = 0;

    [[nodiscard]] auto merit() const {
        return std::tuple(header.matches, free_of_numbers, width_fits, above_numbers, !comment,
                          named);
    }
};

bool holds_number(std::string_view text, const Record& record, char delimiter) {
    std::string storage;
    return std::any_of(record.fields.begin(), record.fields.end(), [&](std::uint32_t field) {
        return read_cell(field_text(text, field, delimiter, storage)).is_numeric();
    });
}

Record row_below(std::string_view text, const Header& header) {
    Record row;
    std::size_t offset = header.body;
    for (std::size_t line = 0; line < max_lines_above_header && row.filled == 0; ++line) {
        if (!is_plain_comment(text, offset)) {
            scan_record(text, offset, header.delimiter, row);
        }
        offset = next_line(text, offset);
    }
    return row;
}

std::size_t count_matches(const Header& header, std::span<const std::string> folded_wanted) {
    std::vector<std::string> folded(header.names.size());
    std::transform(header.names.begin(), header.names.end(), folded.begin(), fold_case);
    std::sort(folded.begin(), folded.end());
    return std::count_if(folded_wanted.begin(), folded_wanted.end(), [&](const std::string& name) {
        return std::binary_search(folded.begin(), folded.end(), name);
    });
}

/// Blanks do not delimit a line that has bare commas or semicolons.
bool shows_other_delimiter(std::string_view text, const Header& header) {
    for (std::size_t i = 0; i < header.names.size() && is_aligned(header.delimiter); ++i) {
        if (header.names[i].find_first_of(",;") != std::string::npos &&
            text[header.offsets[i]] != '"') {
            return true;
        }
    }
    return false;
}

std::optional<HeaderCandidate> try_header(std::string_view text, std::size_t offset, char delimiter,
                                          std::span<const std::string> folded_wanted) {
    Record record;
    scan_record(text, offset, delimiter, record);
    if (record.filled == 0 || record.unclosed_quote) {
        return std::nullopt;
    }
    HeaderCandidate candidate{{delimiter, {}, record.fields, next_line(text, record.end)}};
    Header& header = candidate.header;
    std::string storage;
    for (const std::uint32_t field : record.fields) {
        header.names.emplace_back(field_text(text, field, delimiter, storage));
        candidate.named += header.names.back().empty() ? 0 : 1;
    }
    if (shows_other_delimiter(text, header)) {
        return std::nullopt;
    }
    header.matches = count_matches(header, folded_wanted);
    candidate.free_of_numbers = !holds_number(text, record, delimiter);
    const Record row = row_below(text, header);
    const bool row_is_named = row.filled > 0 && text[row.fields[0]] == '"';
    candidate.width_fits =
        (row.filled <= record.fields.size() && row.fields.size() >= record.filled) ||
        (row_is_named && row.filled == record.filled + 1);
    candidate.above_numbers = holds_number(text, row, delimiter);
    return candidate;
}

/// Tries every delimiter; and NumPy's way too, which puts the header behind a "#".
void try_header_line(std::string_view text, std::size_t offset,
                     std::span<const std::string> folded_wanted, HeaderCandidate& best) {
    const bool comment = text[offset] == '#';
    // `skipped` is 1 for the reading behind the "#", and then 0 for the whole line.
    for (std::size_t skipped = comment ? 2 : 1; skipped-- > 0;) {
        for (const char delimiter : header_delimiters) {
            auto candidate = try_header(text, offset + skipped, delimiter, folded_wanted);
            if (!candidate) {
                continue;
            }
            candidate->comment = comment;
            candidate->named -= comment && skipped == 0 && candidate->named > 0 ? 1 : 0;
            if (best.header.names.empty() || candidate->merit() > best.merit()) {
                best = std::move(*candidate);
            }
        }
    }
}

bool is_row_under(std::string_view text, std::size_t offset, const HeaderCandidate& candidate) {
    if (offset < candidate.header.body || text[offset] == '#') {
        return false;
    }
    Record row;
    scan_record(text, offset, candidate.header.delimiter, row);
    return row.fields.size() >= candidate.named &&
           holds_number(text, row, candidate.header.delimiter);
}

}  // namespace

bool is_plain_comment(std::string_view text, std::size_t offset) {
    const std::string_view line = text.substr(offset);
    return line.starts_with("# ") || line.starts_with("##") || line.starts_with("```");
}

Header find_header(std::string_view text, std::span<const std::string> wanted) {
    constexpr std::size_t max_bytes_searched = std::size_t{1} << 20U;
    std::vector<std::string> folded(wanted.size());
    std::transform(wanted.begin(), wanted.end(), folded.begin(), fold_case);
    HeaderCandidate best;
    std::size_t offset = 0;
    for (std::size_t line = 0; line <= max_lines_above_header; ++line) {
        // Stopping at the first row keeps a header that is repeated further down from winning.
        const bool complete = !best.header.names.empty() && best.header.matches == wanted.size();
        if (offset >= std::min(text.size(), max_bytes_searched) ||
            (complete && is_row_under(text, offset, best))) {
            break;
        }
        try_header_line(text, offset, folded, best);
        offset = next_line(text, offset);
    }
    return std::move(best.header);
}

}  // namespace modelc
