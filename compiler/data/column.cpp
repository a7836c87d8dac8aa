#include "compiler/data/column.hpp"

#include <fmt/core.h>

#include <cmath>

#include "compiler/data/json.hpp"
#include "compiler/data/records.hpp"

namespace modelc {

std::string_view Column::text(std::size_t cell, std::string& storage) const {
    switch (kind) {
        case Kind::numbers:
            return storage = fmt::format("{}", numbers[cell]);
        case Kind::texts:
        case Kind::labels:
            return texts[cell];
        case Kind::json:
        case Kind::delimited:
            break;
    }
    if ((cells[cell] & absent_cell) != 0) {
        return "";
    }
    return kind == Kind::json ? json_text(source->text, cells[cell], storage)
                              : field_text(source->text, cells[cell], delimiter, storage);
}

CellReading Column::read(std::size_t cell) const {
    if (kind == Kind::numbers) {
        const double value = numbers[cell];
        return {std::isnan(value) ? CellReading::Kind::missing : CellReading::Kind::number, value};
    }
    if (kind == Kind::labels) {
        return {texts[cell].empty() ? CellReading::Kind::missing : CellReading::Kind::text};
    }
    if (source && (cells[cell] & absent_cell) == 0) {
        const CellReading quick =
            read_bare_decimal(std::string_view(source->text).substr(cells[cell]), delimiter);
        if (quick.kind != CellReading::Kind::text) {
            return quick;
        }
    }
    std::string storage;
    return read_cell(text(cell, storage));
}

Span Column::span(std::size_t cell) const {
    if (!source) {
        return {};
    }
    std::string storage;
    const std::size_t begin = cells[cell] & ~absent_cell;
    const std::size_t length = text(cell, storage).size();
    const std::size_t quotes = source->text[begin] == '"' ? 2 : 0;
    return {source, begin, begin + length + quotes};
}

unsigned Column::marks() const {
    unsigned found = marks_.load(std::memory_order_relaxed);
    if (found != marks_unknown) {
        return found;
    }
    found = 0;
    for (std::size_t cell = 0; cell < cells.size() + texts.size(); ++cell) {
        const CellReading reading = read(cell);
        found |= reading.kind == CellReading::Kind::text ? holds_text : reading.marks;
    }
    marks_.store(found, std::memory_order_relaxed);
    return found;
}

std::size_t ColumnView::row_count() const {
    if (is_scalar()) {
        return 1;
    }
    return rows ? rows->size() : column->shape[0];
}

std::size_t ColumnView::row_width() const {
    std::size_t width = 1;
    for (std::size_t axis = 1; axis < column->shape.size(); ++axis) {
        width *= column->shape[axis];
    }
    return width;
}

}  // namespace modelc
