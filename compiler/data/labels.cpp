#include "compiler/data/labels.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <string>
#include <unordered_map>
#include <vector>

#include "compiler/data/cell_text.hpp"
#include "compiler/data/numbers.hpp"

namespace modelc {
namespace {

std::string without_case_or_spacing(std::string_view label) {
    const std::string folded = fold_case(label);
    std::string bare;
    for (std::string_view rest = trim_cell(folded); !rest.empty();
         rest = trim_cell(rest.substr(1))) {
        bare += rest.front();
    }
    return bare;
}

/// `first_cells` are where each of the names first occurs.
std::string warn_of_near_twins(const Column& column, const std::vector<std::string>& names,
                               const std::vector<std::size_t>& first_cells,
                               const Span& requested_at) {
    std::unordered_map<std::string, std::size_t> earlier;
    for (std::size_t k = 0; k < names.size(); ++k) {
        const std::size_t twin =
            earlier.emplace(without_case_or_spacing(names[k]), k).first->second;
        if (twin != k) {
            return diagnostic(
                column.source ? column.span(first_cells[k]) : requested_at, "warning",
                fmt::format("the labels {} and {} of {} differ only in case or spacing, and are "
                            "taken as two",
                            quote_cell(names[twin]), quote_cell(names[k]), quote_cell(column.name)),
                "if they are one, spell them alike");
        }
    }
    return {};
}

}  // namespace

bool is_of_labels(const ColumnView& view) {
    const Column& column = *view.column;
    if (column.shape.size() != 1 || (column.marks() & Column::holds_text) == 0) {
        return false;
    }
    bool has_number = false;
    for (std::size_t row = 0; row < view.row_count(); ++row) {
        const CellReading reading = column.read(view.cell(row, 1));
        if (reading.kind == CellReading::Kind::text) {
            return true;
        }
        has_number = has_number || reading.is_numeric();
    }
    return !has_number;
}

bool is_missing_label(const Column& column, std::size_t cell) {
    constexpr std::array<std::string_view, 8> marks = {"",     "NA",   "N/A", "n/a",
                                                       "#N/A", "<NA>", "NaN", "nan"};
    std::string storage;
    const std::string_view text = column.text(cell, storage);
    if (column.kind == Column::Kind::labels) {
        return text.empty();
    }
    return std::find(marks.begin(), marks.end(), text) != marks.end() ||
           (column.kind == Column::Kind::json && text == "null");
}

Labels labels_of(const ColumnView& view, const Span& requested_at) {
    const Column& column = *view.column;
    const bool has_text = is_of_labels(view);
    Labels labels;
    std::unordered_map<std::string, std::uint32_t> codes;
    std::vector<std::size_t> first_cells;
    std::string storage;
    for (std::size_t row = 0; row < view.row_count(); ++row) {
        const std::size_t cell = view.cell(row, 1);
        if (has_text ? is_missing_label(column, cell)
                     : column.read(cell).kind == CellReading::Kind::missing) {
            refuse_cell(column, cell, requested_at);
        }
        const auto [entry, is_new] = codes.try_emplace(canonical_text(column.text(cell, storage)),
                                                       static_cast<std::uint32_t>(codes.size()));
        if (is_new) {
            labels.names.push_back(entry->first);
            first_cells.push_back(cell);
        }
        labels.codes.push_back(entry->second);
    }
    labels.warning = warn_of_near_twins(column, labels.names, first_cells, requested_at);
    return labels;
}

}  // namespace modelc
