#pragma once

#include <span>
#include <string>
#include <vector>

#include "compiler/data/column.hpp"

namespace modelc {

/// The view's elements as numbers, or a ModelError at the first that is not clearly one. Its
/// `neighbours` in the file may show what a comma means. A fault in data that has no file is
/// reported at `requested_at`.
std::vector<double> numbers_of(const ColumnView& view, std::span<const ColumnView> neighbours,
                               const Span& requested_at);

/// What its dates or times become as numbers; empty if it holds neither.
std::string note_on_times(const ColumnView& view);

/// Says why the cell is not clearly a number.
[[noreturn]] void refuse_cell(const Column& column, std::size_t cell, const Span& requested_at);

}  // namespace modelc
