#include "compiler/data/header.hpp"

#include <algorithm>
#include <array>
#include <cctype>
#include <optional>
#include <tuple>
#include <utility>

#include "compiler/data/cell.hpp"
#include "compiler/data/cell_text.hpp"
#include "compiler/data/limits.hpp"
#include "compiler/data/lines.hpp"
#include "compiler/data/records.hpp"
#include "compiler/data/vocabulary.hpp"

namespace modelc {
namespace {

/// In order of preference.
constexpr std::array<char, 6> header_delimiters = {',', ';', '\t', '|', any_blanks, wide_blanks};

struct HeaderCandidate {
    Header header;
    bool free_of_numbers = true;
    bool width_fits = false;  ///< The next row has as many fields.
    bool above_numbers = false;
    bool is_over_values = false;  ///< A wanted name has a number under it.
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
        if (!is_plain_comment(text, offset) && !is_rule(text, offset)) {
            scan_record(text, offset, header.delimiter, row);
        }
        offset = next_line(text, offset);
    }
    return row;
}

/// One connective is enough in a few words. A list of many names may hold one by chance.
bool reads_as_phrase(std::span<const std::string> words, bool in_comment,
                     std::span<const std::string> wanted) {
    constexpr std::size_t few_words = 5;
    std::size_t connectives = 0;
    for (std::size_t i = 0; i + 1 < words.size(); ++i) {
        const bool joins = is_connective(words[i], in_comment && i > 0) ||
                           (in_comment && i > 0 && words[i] == "in" && is_unit(words[i + 1]));
        connectives += joins && std::ranges::count(wanted, words[i]) == 0 ? 1 : 0;
    }
    return connectives > (words.size() <= few_words ? 0 : 1);
}

/// In "t (s) v (m/s)" over two columns, the brackets are not names.
void drop_units_between_names(Header& header, std::size_t columns) {
    const auto units = static_cast<std::size_t>(
        std::count_if(header.names.begin(), header.names.end(), is_bracketed));
    if (units == 0 || header.names.size() != columns + units || columns == 0) {
        return;
    }
    for (std::size_t i = header.names.size(); i-- > 0;) {
        if (is_bracketed(header.names[i])) {
            header.names.erase(header.names.begin() + static_cast<std::ptrdiff_t>(i));
            header.offsets.erase(header.offsets.begin() + static_cast<std::ptrdiff_t>(i));
        }
    }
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

/// A few rows are looked at, since units or missing values may come first.
bool has_number_under(std::string_view text, const Header& header,
                      std::span<const std::string> wanted) {
    constexpr int rows_seen = 4;
    std::size_t offset = header.body;
    std::string storage;
    Record row;
    for (int seen = 0; seen < rows_seen && offset < text.size();
         ++seen, offset = next_line(text, offset)) {
        scan_record(text, offset, header.delimiter, row);
        for (std::size_t i = 0; i < std::min(row.filled, header.names.size()); ++i) {
            const auto is_this = [&](const std::string& name) {
                return fold_case(name) == fold_case(header.names[i]);
            };
            if (read_cell(field_text(text, row.fields[i], header.delimiter, storage))
                    .is_numeric() &&
                std::any_of(wanted.begin(), wanted.end(), is_this)) {
                return true;
            }
        }
    }
    return false;
}

std::optional<HeaderCandidate> try_header(std::string_view text, std::size_t offset, char delimiter,
                                          bool in_comment, std::span<const std::string> wanted) {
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
    if (shows_other_delimiter(text, header) ||
        (delimiter == any_blanks && reads_as_phrase(header.names, in_comment, wanted))) {
        return std::nullopt;
    }
    const Record row = row_below(text, header);
    if (delimiter == any_blanks) {
        drop_units_between_names(header, row.filled);
    }
    const std::size_t units = record.fields.size() - header.names.size();
    candidate.named -= units;
    header.matches = count_matches(header, wanted);
    candidate.free_of_numbers = !holds_number(text, record, delimiter);
    const bool row_is_named = row.filled > 0 && text[row.fields[0]] == '"';
    candidate.width_fits =
        (row.filled <= header.names.size() && row.fields.size() + units >= record.filled) ||
        (row_is_named && row.filled == record.filled + 1);
    candidate.above_numbers = holds_number(text, row, delimiter);
    candidate.is_over_values = header.matches > 0 && has_number_under(text, header, wanted);
    return candidate;
}

/// The lengths, or 0, of what may open a header without naming a column: marks, such as NumPy's "#"
/// and MATLAB's "%"; and a tag, such as NIST's "Data:", SPEC's "#L" and a well log's "~A".
std::array<std::size_t, 2> lengths_of_leads(std::string_view line) {
    const std::size_t marks = std::min(line.find_first_not_of("#%!"), line.size());
    const std::size_t end = line.find_first_of(" \t", line.find_first_not_of(' '));
    const std::string_view word = line.substr(0, end == std::string_view::npos ? 0 : end);
    const bool is_tag = word.ends_with(':') || word == "//" || word == "#L" || word == "~A";
    return {marks, is_tag ? word.size() : 0};
}

void keep_better(std::optional<HeaderCandidate> candidate, HeaderCandidate& best) {
    if (candidate && (best.header.names.empty() || candidate->merit() > best.merit())) {
        best = std::move(*candidate);
    }
}

/// Tries every delimiter, with and without a lead.
void try_header_line(std::string_view text, std::size_t offset, std::span<const std::string> wanted,
                     HeaderCandidate& best) {
    const bool comment = text[offset] == '#';
    for (const std::size_t lead : lengths_of_leads(line_at(text, offset))) {
        for (const char delimiter : header_delimiters) {
            if (auto behind = lead > 0 ? try_header(text, offset + lead, delimiter, true, wanted)
                                       : std::nullopt) {
                behind->comment = true;
                keep_better(std::move(behind), best);
            }
        }
    }
    for (const char delimiter : header_delimiters) {
        if (auto whole = try_header(text, offset, delimiter, comment, wanted)) {
            whole->comment = comment;
            whole->named -= comment && whole->named > 0 ? 1 : 0;
            keep_better(std::move(whole), best);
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

/// Offers `visit` the lines from `offset` on that mention the longest of the names, until it says
/// to stop. This is quick enough to cross a whole file.
template <class Visit>
void visit_mentions(std::string_view text, std::size_t offset, std::span<const std::string> wanted,
                    Visit visit) {
    const std::string& name = *std::max_element(
        wanted.begin(), wanted.end(),
        [](const std::string& a, const std::string& b) { return a.size() < b.size(); });
    const auto alike = [](char a, char b) { return (a | ' ') == (b | ' '); };
    const auto in_word = [&](std::size_t at) {
        return at < text.size() && std::isalnum(static_cast<unsigned char>(text[at])) != 0;
    };
    for (std::size_t visits = 0;
         visits < max_lines_above_header && offset < text.size() && !name.empty();) {
        const auto at = static_cast<std::size_t>(
            std::search(text.begin() + offset, text.end(), name.begin(), name.end(), alike) -
            text.begin());
        if (at == text.size()) {
            return;
        }
        offset = at + 1;
        if (!in_word(at - 1) && !in_word(at + name.size())) {
            if (visit(text.find_last_of("\r\n", at) + 1)) {
                return;
            }
            offset = next_line(text, at);
            ++visits;
        }
    }
}

bool is_convincing(const HeaderCandidate& candidate, std::size_t wanted) {
    return candidate.header.matches == wanted && candidate.free_of_numbers && candidate.width_fits;
}

}  // namespace

std::size_t count_matches(const Header& header, std::span<const std::string> wanted) {
    std::vector<std::string> folded(header.names.size());
    std::transform(header.names.begin(), header.names.end(), folded.begin(), fold_case);
    std::sort(folded.begin(), folded.end());
    return std::count_if(wanted.begin(), wanted.end(), [&](const std::string& name) {
        return std::binary_search(folded.begin(), folded.end(), fold_case(name));
    });
}

bool is_prose(std::string_view text, std::size_t offset) {
    return reads_as_phrase(SortedLine(text, offset, any_blanks).cells, true, {});
}

Header find_header(std::string_view text, std::span<const std::string> wanted) {
    constexpr std::size_t max_bytes_searched = std::size_t{1} << 20U;
    HeaderCandidate best;
    std::size_t offset = 0;
    for (std::size_t line = 0; line <= max_lines_above_header; ++line) {
        // Stopping at the first row keeps a header that is repeated further down from winning.
        const bool complete = !best.header.names.empty() && best.header.matches == wanted.size();
        if (offset >= std::min(text.size(), max_bytes_searched) ||
            (complete && is_row_under(text, offset, best))) {
            break;
        }
        try_header_line(text, offset, wanted, best);
        offset = next_line(text, offset);
    }
    // The table may be a later section of a long export.
    if (!wanted.empty() && !is_convincing(best, wanted.size())) {
        visit_mentions(text, offset, wanted, [&](std::size_t line) {
            HeaderCandidate later;
            try_header_line(text, line, wanted, later);
            const bool wins =
                is_convincing(later, wanted.size()) &&
                (best.header.matches < wanted.size() || !best.width_fits || !best.is_over_values);
            if (wins) {
                best = std::move(later);
            }
            return wins;
        });
    }
    return std::move(best.header);
}

std::optional<std::size_t> find_rival_header(std::string_view text, std::size_t offset,
                                             std::span<const std::string> wanted) {
    std::optional<std::size_t> found;
    visit_mentions(text, offset, wanted, [&](std::size_t line) {
        HeaderCandidate rival;
        try_header_line(text, line, wanted, rival);
        if (rival.header.matches == wanted.size() && rival.is_over_values) {
            found = line;
        }
        return found.has_value();
    });
    return found;
}

}  // namespace modelc
