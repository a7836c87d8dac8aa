#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "dsl/source.hpp"
#include "modelc/data.hpp"

namespace modelc {

/// A column or JSON key, and where the model asks for it.
struct ColumnName {
    std::string name;
    Span span;
    std::size_t position = 0;  ///< From 1, if the column is asked for by its place in a table.
};

/// A column of text, as numbered categories.
struct Labels {
    std::vector<std::string> names;    ///< In order of first appearance.
    std::vector<std::uint32_t> codes;  ///< For each row, an index into the names.
    std::string warning;               ///< If two names differ only in case or spacing.
};

/// Row-major numbers. The shape is {} for a scalar, {n} for a vector, {rows, columns} for a matrix.
struct DataArray {
    std::vector<double> values;
    std::vector<std::size_t> shape;
};

/// Reads a data file. A file that cannot be read is reported at `requested_at`.
Data read_data_file(const std::string& path, const Span& requested_at);

/// Data as the compiler sees it: some or all of its rows, converted on demand. Copies are cheap.
/// Every failure is a ModelError: an unknown name is reported at its span, with a suggestion, and
/// a bad cell at its place in the data file.
class Table {
public:
    /// `used` names every column that will be asked for, those in `where` too. They tell a header
    /// from the title lines above it. Takes time linear in the file: make one for each file.
    /// Rows that bear one of the `filter_labels` are left to the `where` that names them, even if
    /// they look like totals.
    Table(const Data& data, std::span<const ColumnName> used,
          std::vector<std::string> filter_labels = {});

    [[nodiscard]] static bool is_workbook(const Data& data);

    /// One sheet of a workbook. Without this, a table is the first sheet that has its columns.
    [[nodiscard]] static Data sheet(const Data& data, const ColumnName& sheet);

    /// What the user should be told of the reading: what was skipped, and what dates became.
    [[nodiscard]] const std::vector<std::string>& notes() const;

    /// The file's name, or "the data" for values held in memory.
    [[nodiscard]] const std::string& name() const;
    [[nodiscard]] bool has(const std::string& column) const;

    /// Whether the file was taken for Windows-1252 only because it is not Unicode.
    [[nodiscard]] bool has_guessed_encoding() const;

    /// Refuses text and missing values. Infinities are allowed.
    [[nodiscard]] DataArray numbers(const ColumnName& column) const;

    /// Whether it is a vector with text in it, which numbers() would refuse.
    [[nodiscard]] bool holds_labels(const ColumnName& column) const;

    /// Of any vector, by its spelling. Refuses missing values.
    [[nodiscard]] Labels labels(const ColumnName& column) const;

    /// One string a row, as canonical_text gives it, without quotes or surrounding space.
    [[nodiscard]] std::vector<std::string> texts(const ColumnName& column) const;

    /// Where the element at `index` of numbers(column) stands in its file, if it has one.
    [[nodiscard]] Span span_of(const ColumnName& column, std::size_t index) const;

    /// The rows whose flag is set. In JSON and in memory, scalars and arrays whose length is not
    /// keep.size() stay whole.
    [[nodiscard]] Table select(const std::vector<bool>& keep) const;

    /// The rows with no missing value in any of `columns`, and how many were dropped.
    [[nodiscard]] std::pair<Table, std::size_t> without_missing(
        std::span<const ColumnName> columns) const;

    /// See Data::split.
    [[nodiscard]] std::vector<std::pair<std::string, Data>> split(const ColumnName& column) const;

private:
    explicit Table(std::shared_ptr<const Data::Content> content);

    std::shared_ptr<const Data::Content> content_;
};

}  // namespace modelc
