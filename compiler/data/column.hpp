#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "compiler/data/cell.hpp"
#include "dsl/source.hpp"
#include "modelc/data.hpp"

namespace modelc {

/// A named array. One from a file holds only where its cells begin, until they are asked for.
struct Column {
    enum class Kind { numbers, texts, labels, delimited, json };
    static constexpr std::uint32_t absent_cell = std::uint32_t{1} << 31U;

    Kind kind = Kind::numbers;
    std::string name;
    std::vector<std::size_t> shape;
    std::vector<double> numbers;
    std::vector<std::string> texts;

    std::shared_ptr<const Source> source;
    std::size_t position = 0;  ///< From 1, in a table.
    std::uint32_t name_offset = 0;
    std::vector<std::uint32_t> cells;  ///< Offsets; with absent_cell set, the end of a short row.
    char delimiter = ',';
    std::string_view defect;  ///< Why a JSON or R value cannot serve as data, if it cannot.

    /// The cell's text, which may lie in `storage`.
    std::string_view text(std::size_t cell, std::string& storage) const;
    [[nodiscard]] CellReading read(std::size_t cell) const;
    [[nodiscard]] Span span(std::size_t cell) const;

    /// The NumberMarks of all its cells, with `holds_text` if any is text.
    [[nodiscard]] unsigned marks() const;
    static constexpr unsigned holds_text = 64;

private:
    static constexpr unsigned marks_unknown = 128;
    mutable std::atomic<unsigned> marks_ = marks_unknown;
};

/// Some or all of a column's rows: the slices along its first dimension.
struct ColumnView {
    std::shared_ptr<const Column> column;
    std::shared_ptr<const std::vector<std::uint32_t>> rows;  ///< Null for all.

    [[nodiscard]] bool is_scalar() const { return column->shape.empty(); }
    [[nodiscard]] std::size_t row_count() const;
    [[nodiscard]] std::size_t row_width() const;

    /// The column's cell that is the view's element `index`, given row_width().
    [[nodiscard]] std::size_t cell(std::size_t index, std::size_t width) const {
        if (!rows) {
            return index;
        }
        return (*rows)[index / width] * width + index % width;
    }
};

class Workbook;
struct ColumnName;

struct Data::Content {
    std::string name = "the data";
    std::shared_ptr<const Source> unread;  ///< Delimited text, until the wanted names are known.
    std::shared_ptr<const Workbook> workbook;  ///< Likewise.
    std::vector<ColumnView> views;
    bool guessed_encoding = false;
    std::vector<std::string> notes;
    std::string hint_for_names;  ///< Why no name was found, if that is known.

    /// Each is a ModelError unless exactly one view serves.
    [[nodiscard]] const ColumnView& find(const ColumnName& wanted) const;
    [[nodiscard]] const ColumnView& find_vector(const ColumnName& wanted) const;

    /// A copy in which `column` replaces any of its name.
    [[nodiscard]] std::shared_ptr<const Content> with(std::shared_ptr<Column> column) const;
};

}  // namespace modelc
