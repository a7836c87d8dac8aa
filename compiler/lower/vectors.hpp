#pragma once

#include <cstddef>
#include <span>

#include "compiler/lower/value.hpp"

namespace modelc {

/// As take_rows, but within the limits, and for predictions too.
Value rows_of(Workspace& workspace, const Value& value, std::span<const std::size_t> rows);
Value row_of(Workspace& workspace, const Value& value, std::size_t row);

/// The same vector as a stack of scalars, from which anyone can take rows at little cost.
Value stacked(Workspace& workspace, Value value);

Value range_of(Workspace& workspace, const Value& first, const Value& last, const Span& span);

/// Scalars make a vector, and vectors make the rows of a matrix.
Value list_of(Workspace& workspace, std::span<const Value> elements, const Span& span);
Value matrix_of(Workspace& workspace, std::span<const double> row_major, std::size_t columns,
                const Span& span);

/// base[indices], counted from 1.
Value subscript(Workspace& workspace, const Value& base, std::span<const Value> indices,
                const Span& span);

/// Combines all rows by an associative and commutative function.
Value reduce_rows(Workspace& workspace, Op op, const Value& value, const Span& span);
Value running_sums(Workspace& workspace, const Value& value, const Span& span);
Value dot_product(Workspace& workspace, const Value& left, const Value& right, const Span& span);

}  // namespace modelc
