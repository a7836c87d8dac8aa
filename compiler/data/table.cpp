#include "compiler/data/table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <unordered_map>

#include "compiler/data/cell_text.hpp"
#include "compiler/data/column.hpp"
#include "compiler/data/delimited.hpp"
#include "compiler/data/labels.hpp"
#include "compiler/data/numbers.hpp"
#include "dsl/suggest.hpp"

namespace modelc {
namespace {

using RowList = std::vector<std::uint32_t>;

/// Those of that very name or, if there are none, a header's in another letter case.
std::vector<const ColumnView*> views_named(std::span<const ColumnView> views,
                                           const std::string& name) {
    std::vector<const ColumnView*> found;
    for (const ColumnView& view : views) {
        if (view.column->name == name) {
            found.push_back(&view);
        }
    }
    if (!found.empty()) {
        return found;
    }
    const std::string folded = fold_case(name);
    for (const ColumnView& view : views) {
        if (view.column->kind == Column::Kind::delimited &&
            fold_case(view.column->name) == folded) {
            found.push_back(&view);
        }
    }
    return found;
}

std::string hint_for_unknown(std::span<const ColumnView> views, const std::string& name) {
    constexpr std::size_t most_listed = 12;
    std::vector<std::string> names;
    std::string listed;
    for (const ColumnView& view : views) {
        names.push_back(view.column->name);
        if (names.size() <= most_listed) {
            listed += (listed.empty() ? "it has " : ", ") + quote_cell(names.back());
        }
    }
    listed += names.size() > most_listed ? ", ..." : "";
    const std::string suggestion = did_you_mean(name, names);
    return suggestion.empty() ? listed : suggestion;
}

const ColumnView& view_at_position(std::span<const ColumnView> views, const std::string& data_name,
                                   const ColumnName& wanted) {
    std::size_t last = 0;
    for (const ColumnView& view : views) {
        if (view.column->position == wanted.position) {
            return view;
        }
        last = std::max(last, view.column->position);
    }
    if (last == 0) {
        throw model_error(wanted.span,
                          data_name + " is not a table, so nothing in it has a position",
                          hint_for_unknown(views, wanted.name));
    }
    throw model_error(wanted.span, fmt::format("{} has no column {}: its last is column {}",
                                               data_name, wanted.position, last));
}

const ColumnView& find_view(std::span<const ColumnView> views, const std::string& data_name,
                            const ColumnName& wanted) {
    if (wanted.position > 0) {
        return view_at_position(views, data_name, wanted);
    }
    const std::vector<const ColumnView*> found = views_named(views, wanted.name);
    if (found.empty()) {
        const bool is_sheet = !views.empty() && views[0].column->kind == Column::Kind::delimited;
        throw model_error(wanted.span,
                          fmt::format("{} has no {} {}", data_name,
                                      is_sheet ? "column" : "variable", quote_cell(wanted.name)),
                          hint_for_unknown(views, wanted.name));
    }
    const Column& column = *found.back()->column;
    const Span at_name{column.source, column.name_offset, column.name_offset + std::size_t{1}};
    if (found.size() > 1) {
        throw model_error(at_name, "the name " + quote_cell(wanted.name) + " occurs more than once",
                          "rename all but one");
    }
    if (!column.defect.empty()) {
        throw model_error(at_name, fmt::format("{} {}", quote_cell(column.name), column.defect));
    }
    return *found.back();
}

const ColumnView& find_vector(std::span<const ColumnView> views, const std::string& data_name,
                              const ColumnName& wanted) {
    const ColumnView& view = find_view(views, data_name, wanted);
    if (view.column->shape.size() > 1) {
        throw model_error(wanted.span, quote_cell(wanted.name) + " is a matrix, not a column");
    }
    return view;
}

/// A model that asks for both `t` and `T` means two columns.
void refuse_shared_columns(std::span<const ColumnView> views, const std::string& data_name,
                           std::span<const ColumnName> used) {
    std::map<const ColumnView*, const ColumnName*> claims;
    for (const ColumnName& wanted : used) {
        const std::vector<const ColumnView*> found = views_named(views, wanted.name);
        if (found.size() != 1) {
            continue;
        }
        const ColumnName& first = *claims.emplace(found[0], &wanted).first->second;
        if (first.name != wanted.name) {
            throw model_error(wanted.span,
                              fmt::format("{} has only one column for both {} and {}", data_name,
                                          quote_cell(first.name), quote_cell(wanted.name)));
        }
    }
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

Table::Table(const Data& data, std::span<const ColumnName> used) : content_(data.content_) {
    if (content_->unread) {
        std::vector<std::string> wanted;
        for (const ColumnName& column : used) {
            if (!has(column.name)) {
                wanted.push_back(column.name);
            }
        }
        Data::Content content{content_->name, nullptr, read_delimited(content_->unread, wanted),
                              content_->guessed_encoding};
        std::erase_if(content.views,
                      [&](const ColumnView& view) { return has(view.column->name); });
        content.views.insert(content.views.end(), content_->views.begin(), content_->views.end());
        content_ = std::make_shared<const Data::Content>(std::move(content));
    }
    refuse_shared_columns(content_->views, name(), used);
}

bool Table::is_workbook(const Data& /*data*/) { return false; }

Data Table::sheet(const Data& data, const ColumnName& sheet) {
    throw model_error(sheet.span, data.content_->name + " is not a workbook, so it has no sheets");
}

const std::vector<std::string>& Table::notes() const { return content_->notes; }

const std::string& Table::name() const { return content_->name; }

bool Table::has_guessed_encoding() const { return content_->guessed_encoding; }

bool Table::has(const std::string& column) const {
    return !views_named(content_->views, column).empty();
}

DataArray Table::numbers(const ColumnName& column) const {
    const ColumnView& view = find_view(content_->views, name(), column);
    DataArray array{numbers_of(view, content_->views, column.span), view.column->shape};
    if (!view.is_scalar()) {
        array.shape[0] = view.row_count();
    }
    return array;
}

bool Table::holds_labels(const ColumnName& column) const {
    return is_of_labels(find_view(content_->views, name(), column));
}

Labels Table::labels(const ColumnName& column) const {
    return labels_of(find_vector(content_->views, name(), column), column.span);
}

std::vector<std::string> Table::texts(const ColumnName& column) const {
    const ColumnView& view = find_vector(content_->views, name(), column);
    std::vector<std::string> texts(view.row_count());
    std::string storage;
    for (std::size_t row = 0; row < texts.size(); ++row) {
        texts[row] = canonical_text(view.column->text(view.cell(row, 1), storage));
    }
    return texts;
}

Span Table::span_of(const ColumnName& column, std::size_t index) const {
    const ColumnView& view = find_view(content_->views, name(), column);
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
        const ColumnView& view = find_view(content_->views, name(), column);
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
