#include "compiler/data/table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <unordered_map>

#include "compiler/data/cell_text.hpp"
#include "compiler/data/column.hpp"
#include "compiler/data/delimited.hpp"
#include "compiler/data/header.hpp"
#include "compiler/data/labels.hpp"
#include "compiler/data/lookup.hpp"
#include "compiler/data/numbers.hpp"
#include "compiler/data/workbook.hpp"

namespace modelc {
namespace {

using RowList = std::vector<std::uint32_t>;

void add_note(std::vector<std::string>& notes, std::string note) {
    if (!note.empty() && std::ranges::count(notes, note) == 0) {
        notes.push_back(std::move(note));
    }
}

/// The first sheet that has the table. Failing that, the one with most of the names shows what is
/// lacking.
std::shared_ptr<const Source> first_sheet_for(const Workbook& workbook, const TableRequest& request,
                                              std::vector<std::string>& notes) {
    const std::size_t count = workbook.sheet_names().size();
    std::shared_ptr<const Source> nearest;
    std::size_t most_matches = 0;
    std::size_t bytes = 0;
    for (std::size_t index = 0; index < count && bytes <= Data::max_bytes; ++index) {
        std::shared_ptr<const Source> source = workbook.sheet(index);
        bytes += source->text.size();
        if (has_table(source, request)) {
            add_note(notes,
                     count == 1
                         ? ""
                         : fmt::format("read {}, the first of its {} sheets that has the columns",
                                       source->name, count));
            return source;
        }
        const std::size_t matches = find_header(source->text, request.names).matches;
        if (!nearest || nearest->text.empty() || matches > most_matches) {
            nearest = std::move(source);
            most_matches = matches;
        }
    }
    return nearest;
}

/// Keeps `rows` of every view that is `length` rows long. Views that shared a list still do.
void keep_rows(std::vector<ColumnView>& views, std::size_t length, const RowList& rows) {
    std::map<std::shared_ptr<const RowList>, std::shared_ptr<const RowList>> narrowed;
    for (ColumnView& view : views) {
        if (view.is_scalar() || view.row_count() != length) {
            continue;
        }
        std::shared_ptr<const RowList>& kept = narrowed[view.rows];
        if (!kept) {
            RowList original = rows;
            for (std::uint32_t& row : original) {
                row = static_cast<std::uint32_t>(view.cell(row, 1));
            }
            kept = std::make_shared<const RowList>(std::move(original));
        }
        view.rows = kept;
    }
}

}  // namespace

Table::Table(std::shared_ptr<const Data::Content> content) : content_(std::move(content)) {}

Table::Table(const Data& data, std::span<const ColumnName> used,
             std::vector<std::string> filter_labels)
    : content_(data.content_) {
    auto content = std::make_shared<Data::Content>(*content_);
    if (content->unread || content->workbook) {
        TableRequest request{.labels = std::move(filter_labels)};
        for (const ColumnName& column : used) {
            if (column.position > 0) {
                request.positions.push_back(column.position);
            } else if (!has(column.name)) {
                request.names.push_back(column.name);
            }
        }
        const std::shared_ptr<const Source> source =
            content->unread ? content->unread
                            : first_sheet_for(*content->workbook, request, content->notes);
        DelimitedTable table = read_delimited(source, request);
        std::erase_if(table.views, [&](const ColumnView& view) { return has(view.column->name); });
        content->views.insert(content->views.begin(), table.views.begin(), table.views.end());
        content->name = source->name;
        content->unread = nullptr;
        content->workbook = nullptr;
        content->hint_for_names = std::move(table.hint_for_names);
        add_note(content->notes, std::move(table.note));
    }
    refuse_shared_columns(content->views, content->name, used);
    for (const ColumnName& column : used) {
        for (const ColumnView* view : views_for(content->views, column)) {
            add_note(content->notes, view->column->defect.empty() ? note_on_times(*view) : "");
        }
    }
    content_ = std::move(content);
}

bool Table::is_workbook(const Data& data) { return data.content_->workbook != nullptr; }

Data Table::sheet(const Data& data, const ColumnName& sheet) {
    auto content = std::make_shared<Data::Content>(*data.content_);
    if (!content->workbook) {
        throw model_error(sheet.span, content->name + " is not a workbook, so it has no sheets");
    }
    const std::vector<std::string>& names = content->workbook->sheet_names();
    // Spreadsheets ignore the case of a sheet's name.
    const auto found = std::find_if(names.begin(), names.end(), [&](const std::string& name) {
        return fold_case(trim_cell(name)) == fold_case(trim_cell(sheet.name));
    });
    if (found == names.end()) {
        throw model_error(sheet.span,
                          fmt::format("{} has no sheet {}", content->name, quote_cell(sheet.name)),
                          hint_among(names, sheet.name));
    }
    content->unread = content->workbook->sheet(static_cast<std::size_t>(found - names.begin()));
    content->workbook = nullptr;
    return Data(std::move(content));
}

const std::vector<std::string>& Table::notes() const { return content_->notes; }

const std::string& Table::name() const { return content_->name; }

bool Table::has_guessed_encoding() const { return content_->guessed_encoding; }

bool Table::has(const std::string& column) const {
    return !views_for(content_->views, {column}).empty();
}

DataArray Table::numbers(const ColumnName& column) const {
    const ColumnView& view = content_->find(column);
    DataArray array{numbers_of(view, content_->views, column.span), view.column->shape};
    if (!view.is_scalar()) {
        array.shape[0] = view.row_count();
    }
    return array;
}

bool Table::holds_labels(const ColumnName& column) const {
    return is_of_labels(content_->find(column));
}

Labels Table::labels(const ColumnName& column) const {
    return labels_of(content_->find_vector(column), column.span);
}

std::vector<std::string> Table::texts(const ColumnName& column) const {
    const ColumnView& view = content_->find_vector(column);
    std::vector<std::string> texts(view.row_count());
    std::string storage;
    for (std::size_t row = 0; row < texts.size(); ++row) {
        texts[row] = canonical_text(view.column->text(view.cell(row, 1), storage));
    }
    return texts;
}

Span Table::span_of(const ColumnName& column, std::size_t index) const {
    const ColumnView& view = content_->find(column);
    const std::size_t width = view.row_width();
    return index < view.row_count() * width ? view.column->span(view.cell(index, width)) : Span{};
}

Table Table::select(const std::vector<bool>& keep) const {
    RowList rows;
    for (std::uint32_t row = 0; row < keep.size(); ++row) {
        if (keep[row]) {
            rows.push_back(row);
        }
    }
    auto content = std::make_shared<Data::Content>(*content_);
    keep_rows(content->views, keep.size(), rows);
    return Table(std::move(content));
}

std::pair<Table, std::size_t> Table::without_missing(std::span<const ColumnName> columns) const {
    std::map<std::size_t, std::vector<bool>> keep_by_length;
    for (const ColumnName& column : columns) {
        const ColumnView& view = content_->find(column);
        if (view.is_scalar()) {
            continue;
        }
        const std::size_t width = view.row_width();
        std::vector<bool>& keep = keep_by_length[view.row_count()];
        keep.resize(view.row_count(), true);
        const bool labelled = is_of_labels(view);
        for (std::size_t i = 0; i < keep.size() * width; ++i) {
            const std::size_t cell = view.cell(i, width);
            if (labelled ? is_missing_label(*view.column, cell)
                         : view.column->read(cell).kind == CellReading::Kind::missing) {
                keep[i / width] = false;
            }
        }
    }
    // Shortest first, so that no array shrinks to a length that is still to come.
    std::pair<Table, std::size_t> result{*this, 0};
    for (const auto& [length, keep] : keep_by_length) {
        result.first = result.first.select(keep);
        result.second += std::count(keep.begin(), keep.end(), false);
    }
    return result;
}

std::vector<std::pair<std::string, Data>> Table::split(const ColumnName& column) const {
    const std::vector<std::string> labels = texts(column);
    std::unordered_map<std::string_view, std::size_t> group_of_label;
    std::vector<RowList> members;
    for (std::uint32_t row = 0; row < labels.size(); ++row) {
        const std::size_t group = group_of_label.emplace(labels[row], members.size()).first->second;
        members.resize(group_of_label.size());
        members[group].push_back(row);
    }
    std::vector<std::pair<std::string, Data>> groups;
    for (const RowList& rows : members) {
        auto content = std::make_shared<Data::Content>(*content_);
        keep_rows(content->views, labels.size(), rows);
        groups.emplace_back(labels[rows[0]], Data(std::move(content)));
    }
    return groups;
}

}  // namespace modelc
