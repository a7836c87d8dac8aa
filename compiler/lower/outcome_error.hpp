#pragma once

#include <cstddef>
#include <string>

#include "compiler/lower/data_binding.hpp"
#include "stdlib/distributions/families.hpp"

namespace modelc {

/// For an outcome that can never be observed. It points at the cell too, if the outcome follows one
/// column of this many rows.
inline ModelError outcome_error(const DataBinding& data, const Value& outcome,
                                const Invalid& invalid, std::size_t rows) {
    std::string text = diagnostic(outcome.span, "error", invalid.message);
    const Expr column = outcome.lineage.sole_column();
    if (column && column.size() == rows) {
        if (const Span cell = data.cell_of(column, invalid.row); cell.source) {
            text += "\n" + diagnostic(cell, "note", "the value comes from here");
        }
    }
    return ModelError(text, position_of(outcome.span));
}

}  // namespace modelc
