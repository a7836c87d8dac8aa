#pragma once

#include <map>
#include <optional>
#include <string>
#include <unordered_map>
#include <utility>
#include <vector>

#include "compiler/data/table.hpp"
#include "compiler/lower/lowering.hpp"

namespace modelc {

/// Data by the path that `data` statements name. Data that replaces every file has the path "".
using DataFiles = std::map<std::string, Data>;

DataFiles read_data_files(const CheckedProgram& program, const std::optional<Data>& replacement);

/// One table for each file that is used. `group` is a column needed beside the program's own.
std::map<std::string, Table> open_tables(const CheckedProgram& program, const DataFiles& files,
                                         const std::optional<ColumnName>& group = std::nullopt);

/// A column or matrix of the data with an infinity in some of its rows.
struct InfiniteColumn {
    Table table;
    ColumnName header;
    std::size_t length;
    std::size_t width;
    std::vector<std::size_t> rows;
};

/// Gives values to the names in `data` statements that read files.
class DataBinding {
public:
    DataBinding(const CheckedProgram& program, const DataFiles& files, bool drop_missing,
                Lowering& lowering);

    void bind(const Statement& statement);

    /// Where a row of the value stands in its file, if it is a whole column of one.
    [[nodiscard]] Span cell_of(Expr column, std::size_t row) const;

    [[nodiscard]] const std::vector<InfiniteColumn>& infinite_columns() const {
        return infinite_columns_;
    }

private:
    /// Statements with the same file and `where` lose the same rows, so that they stay aligned.
    using Selection = std::pair<std::string, std::string>;

    [[nodiscard]] Selection selection_of(const Statement& statement) const;
    Table kept_rows(const Statement& statement);
    Table apply_filter(const Table& table, const Filter& filter, std::size_t& dropped);
    std::vector<bool> rows_passing(const Table& table, const Filter& filter);
    Value load(const Table& table, const ColumnName& column);
    Value load_labels(const Table& table, const ColumnName& column);
    Value load_matches(const Table& table, const ColumnName& column, const std::string& text);
    void check_size(const Table& table, const ColumnName& column, std::size_t rows,
                    std::size_t numbers);

    const CheckedProgram& program_;
    bool drop_missing_;
    Lowering& lowering_;
    std::map<std::string, Table> tables_;
    std::map<Selection, std::vector<ColumnName>> selected_columns_;
    std::unordered_map<NodeId, std::pair<Table, ColumnName>> origins_;
    std::vector<InfiniteColumn> infinite_columns_;
};

/// Marks a value as data, which goes by this name in a report.
Value as_data(Value value, const Expression& name);

}  // namespace modelc
