#include "compiler/data/lookup.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "compiler/data/cell_text.hpp"
#include "dsl/suggest.hpp"

namespace modelc {
namespace {

ModelError absence_error(std::span<const ColumnView> views, const std::string& data_name,
                         const std::string& known_hint, const ColumnName& wanted) {
    std::vector<std::string> names;
    std::size_t last = 0;
    for (const ColumnView& view : views) {
        names.push_back(view.column->name);
        last = std::max(last, view.column->position);
    }
    if (wanted.position > 0 && last > 0) {
        return model_error(wanted.span, fmt::format("{} has no column {}: its last is column {}",
                                                    data_name, wanted.position, last));
    }
    if (wanted.position > 0) {
        return model_error(wanted.span,
                           data_name + " is not a table, so nothing in it has a position",
                           hint_among(names, ""));
    }
    const bool is_near = !did_you_mean(wanted.name, names).empty() && wanted.name.size() > 2;
    return model_error(wanted.span,
                       fmt::format("{} has no {} {}", data_name, last > 0 ? "column" : "variable",
                                   quote_cell(wanted.name)),
                       known_hint.empty() || is_near ? hint_among(names, wanted.name) : known_hint);
}

}  // namespace

std::vector<const ColumnView*> views_for(std::span<const ColumnView> views,
                                         const ColumnName& wanted) {
    std::vector<const ColumnView*> found;
    for (const ColumnView& view : views) {
        if (wanted.position > 0 ? view.column->position == wanted.position
                                : view.column->name == wanted.name) {
            found.push_back(&view);
        }
    }
    if (!found.empty() || wanted.position > 0) {
        return found;
    }
    const std::string folded = fold_case(wanted.name);
    for (const ColumnView& view : views) {
        if (view.column->kind == Column::Kind::delimited &&
            fold_case(view.column->name) == folded) {
            found.push_back(&view);
        }
    }
    return found;
}

std::string hint_among(const std::vector<std::string>& names, const std::string& name) {
    constexpr std::size_t most_listed = 12;
    std::string listed;
    for (std::size_t k = 0; k < std::min(names.size(), most_listed); ++k) {
        listed += (k == 0 ? "it has " : ", ") + quote_cell(names[k]);
    }
    listed += names.size() > most_listed ? ", ..." : "";
    const std::string suggestion = name.empty() ? "" : did_you_mean(name, names);
    return suggestion.empty() ? listed : suggestion;
}

const ColumnView& Data::Content::find(const ColumnName& wanted) const {
    const std::vector<const ColumnView*> found = views_for(views, wanted);
    if (found.empty()) {
        throw absence_error(views, name, hint_for_names, wanted);
    }
    const Column& column = *found.back()->column;
    const Span at_name{column.source, column.name_offset, column.name_offset + std::size_t{1}};
    if (found.size() > 1) {
        throw model_error(at_name, "the name " + quote_cell(wanted.name) + " occurs more than once",
                          column.position > 0 ? "rename all but one, or ask for one by position"
                                              : "rename all but one");
    }
    if (!column.defect.empty()) {
        throw model_error(at_name, fmt::format("{} {}", quote_cell(column.name), column.defect));
    }
    return *found.back();
}

const ColumnView& Data::Content::find_vector(const ColumnName& wanted) const {
    const ColumnView& view = find(wanted);
    if (view.column->shape.size() > 1) {
        throw model_error(wanted.span, quote_cell(wanted.name) + " is a matrix, not a column");
    }
    return view;
}

void refuse_shared_columns(std::span<const ColumnView> views, const std::string& data_name,
                           std::span<const ColumnName> used) {
    std::map<const ColumnView*, const ColumnName*> claims;
    for (const ColumnName& wanted : used) {
        const std::vector<const ColumnView*> found = views_for(views, wanted);
        if (found.size() != 1 || wanted.position > 0) {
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

}  // namespace modelc
