#include "compiler/data/table_checks.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <optional>

#include "compiler/data/cell_text.hpp"
#include "compiler/data/lines.hpp"

namespace modelc {
namespace {

bool is_wanted_by_name(const Column& column, const TableRequest& request) {
    const std::string folded = fold_case(column.name);
    return std::any_of(request.names.begin(), request.names.end(),
                       [&](const std::string& name) { return fold_case(name) == folded; });
}

bool is_wanted_by_position(const Column& column, const TableRequest& request) {
    return std::ranges::count(request.positions, column.position) > 0;
}

std::size_t count_plain_numbers(const Column& column) {
    std::size_t numbers = 0;
    for (std::size_t row = 0; row < column.cells.size(); ++row) {
        const CellReading reading = column.read(row);
        numbers += reading.is_numeric() && reading.time_mark() == 0 ? 1 : 0;
    }
    return numbers;
}

/// The first row after a gap at which a column that had moved one way turns back.
std::optional<std::size_t> row_that_starts_over(const Column& key,
                                                std::span<const std::size_t> set_off) {
    const auto step_to = [&](std::size_t row) {
        return key.read(row).value - key.read(row - 1).value;
    };
    for (std::size_t row = 2; row < key.cells.size() && !set_off.empty(); ++row) {
        if (!(step_to(row) * step_to(1) > 0)) {
            const bool turns = step_to(1) != 0 && key.read(row).is_numeric() &&
                               std::binary_search(set_off.begin(), set_off.end(), row);
            return turns ? std::optional(row) : std::nullopt;
        }
    }
    return std::nullopt;
}

}  // namespace

void refuse_rival_table(const std::shared_ptr<const Source>& source, const Header& header,
                        const TableBody& body, const TableRequest& request) {
    const std::string_view text = source->text;
    if (!request.names.empty()) {
        if (const std::optional<std::size_t> rival =
                find_rival_header(text, body.end, request.names)) {
            throw second_table_error({source, *rival, *rival + line_at(text, *rival).size()});
        }
    }
    if (header.is_written) {
        return;
    }
    const Column& key = *body.columns[std::min(body.key, body.columns.size() - 1)];
    if (const std::optional<std::size_t> row = row_that_starts_over(key, body.set_off)) {
        throw model_error(key.span(*row),
                          "the first column starts over after a gap, so this may be a second table",
                          "remove the gap if it is one table; if not, give each a file of its own");
    }
}

void refuse_short_rows(const Header& header, const TableBody& body, const TableRequest& request) {
    const auto named =
        std::find_if(body.columns.rbegin(), body.columns.rend() - 1,
                     [](const std::shared_ptr<Column>& column) { return !column->name.empty(); });
    const Column& last = **named;
    const auto absent = std::find_if(last.cells.begin(), last.cells.end(), [](std::uint32_t cell) {
        return (cell & Column::absent_cell) != 0;
    });
    if (absent == last.cells.end() || is_wanted_by_name(last, request) ||
        is_wanted_by_position(last, request) || 2 * count_plain_numbers(last) < last.cells.size()) {
        return;
    }
    Record row;
    scan_record(last.source->text,
                body.columns[0]->cells[static_cast<std::size_t>(absent - last.cells.begin())],
                header.delimiter, row);
    throw width_error(last.source, header, row);
}

void refuse_unnamed_replicates(const TableBody& body, const TableRequest& request) {
    for (std::size_t i = 1; i < body.columns.size(); ++i) {
        const Column& named = *body.columns[i - 1];
        const Column& blank = *body.columns[i];
        if (!blank.name.empty() || !is_wanted_by_name(named, request) ||
            is_wanted_by_position(blank, request)) {
            continue;
        }
        // A few numbers beside a table are someone's sums.
        const std::size_t numbers = count_plain_numbers(named);
        if (numbers > 0 && 3 * count_plain_numbers(blank) > numbers) {
            throw model_error(
                {blank.source, blank.name_offset, blank.name_offset + std::size_t{1}},
                fmt::format("column {} has numbers but no name: they may be replicates of {}",
                            i + 1, quote_cell(named.name)),
                fmt::format("give each replicate a row of its own, or read it too, as in: data {} "
                            "as second; if it is "
                            "something else, name it",
                            i + 1));
        }
    }
}

}  // namespace modelc
