#include "compiler/lower/data_binding.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "compiler/data/cell_text.hpp"
#include "compiler/data/encoding.hpp"
#include "compiler/data/missing_codes.hpp"
#include "compiler/lower/vectors.hpp"
#include "dsl/suggest.hpp"

namespace modelc {
namespace {

ColumnName header_of(const Expression& column) { return column_name_of(column.children.front()); }

/// Each sheet of a workbook is a table of its own.
std::string key_of(const Statement& statement, bool is_replaced) {
    const std::string path = is_replaced ? "" : path_of(statement.file);
    return statement.sheet.present()
               ? fmt::format("{} sheet {}", path, text_of(statement.sheet.span))
               : path;
}

/// The key of the statement's data: its own, or else that of data that replaces every file.
template <class Map>
std::string key_in(const Map& files, const Statement& statement) {
    for (const std::string& key : {key_of(statement, true), std::string()}) {
        if (files.contains(key)) {
            return key;
        }
    }
    return key_of(statement, false);
}

/// What the text columns of a filter that kept no row do hold.
std::string values_hint(const Table& table, const Filter& filter) {
    constexpr std::size_t most_listed = 8;
    for (const FilterInput& input : filter.inputs) {
        if (!input.text) {
            continue;
        }
        std::vector<std::string> seen;
        for (std::string& text : table.texts(input.column)) {
            if (seen.size() <= most_listed &&
                std::find(seen.begin(), seen.end(), text) == seen.end()) {
                seen.push_back(std::move(text));
            }
        }
        if (std::string hint = did_you_mean(*input.text, seen); !hint.empty()) {
            return hint;
        }
        if (seen.size() > most_listed) {
            seen.back() = "...";
        }
        return fmt::format("{} holds {}", input.column.name, fmt::join(seen, ", "));
    }
    return "";
}

void warn_of_missing_code(const Table& table, const Expression& item, const Value& value,
                          Workspace& workspace) {
    const ColumnName column = header_of(item);
    std::vector<double> numbers(value.is_vector ? value.size() : 0);
    for (std::size_t row = 0; row < numbers.size(); ++row) {
        numbers[row] = value.expr.value(row);
    }
    if (const std::optional<std::size_t> row = find_missing_code(numbers)) {
        const Span cell = table.span_of(column, *row);
        workspace.note(diagnostic(
            cell.source ? cell : column.span, "warning",
            fmt::format("{} in {} looks like a code for a missing value, but is read as a number",
                        numbers[*row], quote_cell(column.name)),
            fmt::format("if it is one, end the data statement with: where {} != {}",
                        item.children.back().word(), numbers[*row])));
    }
}

}  // namespace

DataFiles read_data_files(const CheckedProgram& program, const std::optional<Data>& replacement) {
    DataFiles files;
    for (const Statement& statement : program.trees.front()) {
        if (statement.kind != StatementKind::file_data) {
            continue;
        }
        if (!replacement && (statement.file.form != Form::text || statement.file.word().empty())) {
            throw model_error(statement.span,
                              fmt::format("no data is given for {}", brief(statement.items.span)),
                              "add from \"file.csv\", or supply the data, as with --data file.csv");
        }
        if (replacement && !Table::is_workbook(*replacement)) {
            return {{"", *replacement}};
        }
        if (const std::string key = key_of(statement, replacement.has_value());
            !files.contains(key)) {
            const Data data = replacement
                                  ? *replacement
                                  : read_data_file(path_of(statement.file), statement.file.span);
            files.emplace(key, statement.sheet.present()
                                   ? Table::sheet(data, column_name_of(statement.sheet))
                                   : data);
        }
    }
    return files;
}

Value as_data(Value value, const Expression& name) {
    value.lineage = {.data = true};
    if (value.is_vector && !value.columns) {
        value.lineage.column = value.expr;
        value.lineage.column_name = name.word();
    }
    return value;
}

std::map<std::string, Table> open_tables(const CheckedProgram& program, const DataFiles& files,
                                         const std::optional<ColumnName>& group) {
    std::map<std::string, std::vector<ColumnName>> used;
    std::vector<std::string> filter_labels;
    for (const Statement& statement : program.trees.front()) {
        if (statement.kind != StatementKind::file_data) {
            continue;
        }
        std::vector<ColumnName>& columns = used[key_in(files, statement)];
        for (const Expression& column : statement.items.children) {
            columns.push_back(header_of(column));
        }
        for (const Filter& filter : program.filters.at(&statement)) {
            for (const FilterInput& input : filter.inputs) {
                columns.push_back(input.column);
                if (input.text) {
                    filter_labels.push_back(*input.text);
                }
            }
        }
    }
    std::map<std::string, Table> tables;
    for (auto& [path, columns] : used) {
        if (group && used.size() == 1) {
            columns.push_back(*group);
        }
        tables.emplace(path, Table(files.at(path), columns, filter_labels));
    }
    return tables;
}

DataBinding::DataBinding(const CheckedProgram& program, const DataFiles& files, bool drop_missing,
                         Lowering& lowering)
    : program_(program),
      drop_missing_(drop_missing),
      lowering_(lowering),
      tables_(open_tables(program, files)) {
    for (const Statement& statement : program.trees.front()) {
        if (statement.kind == StatementKind::file_data) {
            std::vector<ColumnName>& columns = selected_columns_[selection_of(statement)];
            for (const Expression& column : statement.items.children) {
                columns.push_back(header_of(column));
            }
        }
    }
}

DataBinding::Selection DataBinding::selection_of(const Statement& statement) const {
    return {key_in(tables_, statement), to_string(statement.value)};
}

void DataBinding::bind(const Statement& statement) {
    const Table table = kept_rows(statement);
    for (const Expression& column : statement.items.children) {
        const ColumnName header = header_of(column);
        const Value value =
            as_data(table.holds_labels(header) ? load_labels(table, header) : load(table, header),
                    column.children.back());
        if (!value.columns && !value.labels) {
            origins_.try_emplace(value.expr.id(), table, header);
            warn_of_missing_code(table, column, value, lowering_.workspace());
        }
        lowering_.bind(column.children.back(), value);
    }
    for (const std::string& note : table.notes()) {
        lowering_.workspace().note(note);
    }
}

Table DataBinding::kept_rows(const Statement& statement) {
    const Selection selection = selection_of(statement);
    Table table = tables_.at(selection.first);
    std::size_t dropped = 0;
    for (const Filter& filter : program_.filters.at(&statement)) {
        table = apply_filter(table, filter, dropped);
    }
    if (drop_missing_) {
        auto [complete, count] = table.without_missing(selected_columns_.at(selection));
        table = std::move(complete);
        dropped += count;
    }
    if (dropped > 0) {
        std::string note = fmt::format("dropped {} row{} with missing values from {}", dropped,
                                       dropped == 1 ? "" : "s", table.name());
        note += statement.value.present() ? " where " + brief(statement.value.span) : "";
        lowering_.workspace().note(std::move(note));
    }
    return table;
}

Table DataBinding::apply_filter(const Table& table, const Filter& filter, std::size_t& dropped) {
    std::vector<ColumnName> numeric;
    for (const FilterInput& input : filter.inputs) {
        if (!input.text && drop_missing_) {
            numeric.push_back(input.column);
        }
    }
    const auto [complete, count] =
        numeric.empty() ? std::pair(table, std::size_t{0}) : table.without_missing(numeric);
    dropped += count;
    return complete.select(rows_passing(complete, filter));
}

std::vector<bool> DataBinding::rows_passing(const Table& table, const Filter& filter) {
    Workspace& workspace = lowering_.workspace();
    std::size_t rows = 0;
    for (const FilterInput& input : filter.inputs) {
        const Value cells =
            input.text ? load_matches(table, input.column, *input.text) : load(table, input.column);
        rows = std::max(rows, cells.size());
        lowering_.bind(*input.leaf, cells);
    }
    const Value condition = lowering_.lower(*filter.condition);
    const std::string written = brief(condition.span);
    if (rows == 0 || condition.columns || !condition.expr.is_constant() ||
        (condition.size() != rows && condition.size() != 1)) {
        workspace.fail(
            condition.span,
            fmt::format("{} is not a condition on each row of {}", written, table.name()),
            "in a where, a name declared by let or param keeps that meaning");
    }
    std::vector<bool> keep(rows);
    for (std::size_t row = 0; row < rows; ++row) {
        if (std::isnan(condition.expr.value(row))) {
            workspace.fail(condition.span,
                           fmt::format("{} is undefined{}", written, in_row(row, rows)));
        }
        keep[row] = condition.expr.value(row) != 0;
    }
    if (std::find(keep.begin(), keep.end(), true) == keep.end()) {
        workspace.fail(condition.span, fmt::format("no row of {} has {}", table.name(), written),
                       values_hint(table, filter));
    }
    return keep;
}

Value DataBinding::load_matches(const Table& table, const ColumnName& column,
                                const std::string& text) {
    const std::vector<std::string> texts = table.texts(column);
    check_size(table, column, texts.size(), texts.size());
    // The file may be in another code page, and then `!=` would quietly keep every row.
    if (table.has_guessed_encoding() && !fits_windows_1252(text) &&
        std::find(texts.begin(), texts.end(), text) == texts.end()) {
        lowering_.workspace().fail(
            column.span,
            fmt::format("{} is not UTF-8, and was read as Windows-1252, which cannot spell {}",
                        table.name(), quote_cell(text)),
            "save the file as UTF-8");
    }
    std::vector<double> matches(texts.size());
    std::transform(texts.begin(), texts.end(), matches.begin(),
                   [&](const std::string& cell) { return cell == text ? 1.0 : 0.0; });
    return {lowering_.workspace().graph().constant(std::move(matches)), true, column.span};
}

Value DataBinding::load_labels(const Table& table, const ColumnName& column) {
    Labels read = table.labels(column);
    check_size(table, column, read.codes.size(), read.codes.size());
    if (!read.warning.empty()) {
        lowering_.workspace().note(read.warning);
    }
    std::vector<double> codes(read.codes.size());
    std::transform(read.codes.begin(), read.codes.end(), codes.begin(),
                   [](std::uint32_t code) { return code + 1.0; });
    Value value{lowering_.workspace().graph().constant(std::move(codes)), true, column.span};
    value.labels =
        std::make_shared<const LabelSet>(LabelSet{std::move(read.names), false, [table, column] {
                                                      static_cast<void>(table.numbers(column));
                                                  }});
    return value;
}

Value DataBinding::load(const Table& table, const ColumnName& column) {
    Workspace& workspace = lowering_.workspace();
    DataArray array = table.numbers(column);
    check_size(table, column, array.shape.empty() ? 1 : array.shape[0], array.values.size());
    if (array.shape.size() > 2) {
        workspace.fail(column.span, fmt::format("{} has {} dimensions, but at most 2 can be used",
                                                column.name, array.shape.size()));
    }
    if (!array.shape.empty()) {
        InfiniteColumn found{table, column, array.shape[0], array.values.size() / array.shape[0]};
        for (std::size_t k = 0; k < array.values.size(); ++k) {
            if (std::isinf(array.values[k])) {
                found.rows.push_back(k / found.width);
            }
        }
        if (!found.rows.empty()) {
            infinite_columns_.push_back(std::move(found));
        }
    }
    if (array.shape.size() == 2) {
        return matrix_of(workspace, array.values, array.shape[1], column.span);
    }
    return {workspace.graph().constant(std::move(array.values)), !array.shape.empty(), column.span};
}

void DataBinding::check_size(const Table& table, const ColumnName& column, std::size_t rows,
                             std::size_t numbers) {
    Workspace& workspace = lowering_.workspace();
    if (numbers == 0) {
        workspace.fail(column.span,
                       fmt::format("{} has no values in {}", column.name, table.name()),
                       "a vector needs at least one element");
    }
    workspace.check_rows(column.span, static_cast<double>(rows));
    workspace.charge(column.span, numbers);
}

Span DataBinding::cell_of(Expr column, std::size_t row) const {
    const auto found = origins_.find(column.id());
    return found == origins_.end() ? Span{}
                                   : found->second.first.span_of(found->second.second, row);
}

}  // namespace modelc
