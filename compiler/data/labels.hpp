#pragma once

#include <cstddef>

#include "compiler/data/column.hpp"
#include "compiler/data/table.hpp"

namespace modelc {

/// Whether the view is a vector with text in it.
bool is_of_labels(const ColumnView& view);

/// Fewer words are missing among labels than among numbers: "None" may well be a treatment.
bool is_missing_label(const Column& column, std::size_t cell);

/// A missing label in data that has no file is reported at `requested_at`.
Labels labels_of(const ColumnView& view, const Span& requested_at);

}  // namespace modelc
