#include "compiler/data/delimited.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <optional>
#include <utility>

#include "compiler/data/cell_text.hpp"
#include "compiler/data/count_bytes.hpp"
#include "compiler/data/headerless.hpp"
#include "compiler/data/ipac.hpp"
#include "compiler/data/limits.hpp"
#include "compiler/data/lines.hpp"
#include "compiler/data/skipped_lines.hpp"
#include "compiler/data/summary_rows.hpp"
#include "compiler/data/table_body.hpp"
#include "compiler/data/table_checks.hpp"

namespace modelc {
namespace {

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

void erase_rows(Column& column, std::span<const SummaryRow> rows) {
    std::size_t kept = 0;
    for (std::size_t row = 0; row < column.cells.size(); ++row) {
        if (!rows.empty() && rows[0].row == row) {
            rows = rows.subspan(1);
        } else {
            column.cells[kept++] = column.cells[row];
        }
    }
    column.cells.resize(kept);
    column.shape = {kept};
}

std::vector<ColumnView> views_of(const std::vector<std::shared_ptr<Column>>& columns) {
    std::vector<ColumnView> views;
    views.reserve(columns.size());
    for (const std::shared_ptr<Column>& column : columns) {
        views.push_back({column, nullptr});
    }
    return views;
}

DelimitedTable read_under(const std::shared_ptr<const Source>& source, const Header& header,
                          const TableRequest& request) {
    const TableBody body = read_body(source, header, !request.labels.empty());
    if (body.columns[0]->cells.empty()) {
        throw model_error({source, header.offsets[0], header.offsets[0] + std::size_t{1}},
                          "there are no rows of data under this header");
    }
    refuse_rival_table(source, header, body, request);
    const std::vector<SummaryRow> summaries =
        find_summary_rows(body.columns, body.key, body.set_off, request.labels);
    DelimitedTable table{.note = note_on_skipped_lines(source, header, body, summaries)};
    for (std::size_t i = 0; i < body.columns.size() && !summaries.empty(); ++i) {
        erase_rows(*body.columns[i], summaries);
    }
    refuse_short_rows(header, body, request);
    refuse_unnamed_replicates(body, request);
    table.views = views_of(body.columns);
    return table;
}

/// Whether each name opens a line, as when a table has a row for each variable.
bool names_run_down(std::string_view text, const Header& header,
                    std::span<const std::string> wanted) {
    Header first_cells;
    for (std::size_t offset = 0;
         offset < text.size() && first_cells.names.size() < max_lines_above_header;
         offset = next_line(text, offset)) {
        std::string storage;
        first_cells.names.emplace_back(field_text(text, offset, header.delimiter, storage));
    }
    return wanted.size() > 1 && count_matches(first_cells, wanted) == wanted.size();
}

bool has_rows_without_names(const std::shared_ptr<const Source>& source) {
    try {
        const std::optional<Header> rows = find_rows(source);
        return rows && !lies_under_names(source->text, *rows);
    } catch (const ModelError&) {
        return false;
    }
}

/// Why a header lacks some of the names, where a list of its own would not say.
std::string hint_for_names(const std::shared_ptr<const Source>& source, const Header& header,
                           std::span<const std::string> wanted) {
    constexpr std::size_t near_the_top = 200;
    if (std::string_view(source->text).substr(0, near_the_top).find("\n{") !=
        std::string_view::npos) {
        return "if it is JSON, remove the lines above the opening brace and below the closing one";
    }
    if (names_run_down(source->text, header, wanted)) {
        return "the names run down its first column; transpose it, so that each variable is a "
               "column";
    }
    if (header.matches > 0 || !has_rows_without_names(source)) {
        return {};
    }
    std::vector<std::string> items;
    for (std::size_t k = 0; k < std::min<std::size_t>(wanted.size(), 3); ++k) {
        items.push_back(fmt::format("{} as {}", k + 1, wanted[k]));
    }
    return fmt::format(
        "no line names its columns; add one, or ask for them by position, as in: data {}",
        fmt::join(items, ", "));
}

}  // namespace

bool has_table(const std::shared_ptr<const Source>& source, const TableRequest& request) {
    return request.is_by_position()
               ? find_rows(source).has_value()
               : find_header(source->text, request.names).matches == request.names.size();
}

DelimitedTable read_delimited(const std::shared_ptr<const Source>& source,
                              const TableRequest& request) {
    if (const std::optional<BarredTable> ipac = bar_ipac_table(source)) {
        refuse_excessive_size(ipac->source, ipac->header);
        return read_under(ipac->source, ipac->header, request);
    }
    std::optional<Header> rows = request.is_by_position() ? find_rows(source) : std::nullopt;
    if (request.is_by_position() && !rows) {
        throw model_error({source, 0, 0},
                          "the file has no rows of numbers, so positions find no table",
                          "give it a line of column names, and ask for the columns by name");
    }
    Header header = rows ? std::move(*rows) : find_header(source->text, request.names);
    if (header.names.empty()) {
        throw model_error({source, 0, 0}, "the file holds no data",
                          "it needs a line of column names, then a line for each row");
    }
    refuse_excessive_size(source, header);
    const bool is_complete = header.matches == request.names.size();
    std::string hint = is_complete ? "" : hint_for_names(source, header, request.names);
    // Without a wanted name the header is only a guess, good for suggestions and no more.
    if (!is_complete && header.matches == 0) {
        return {views_of(make_columns(source, header)), "", std::move(hint)};
    }
    if (!hint.empty()) {
        throw model_error({source, header.offsets[0], header.offsets[0] + std::size_t{1}},
                          "no line holds all the names that the model asks for", hint);
    }
    try {
        return read_under(source, header, request);
    } catch (const ModelError&) {
        const std::optional<char> other =
            header.is_written ? second_choice_of_delimiter(source->text, header) : std::nullopt;
        if (!other) {
            throw;
        }
        header.delimiter = *other;
        return read_under(source, header, request);
    }
}

}  // namespace modelc
