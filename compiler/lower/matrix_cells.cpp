#include "compiler/lower/matrix_cells.hpp"

#include <fmt/core.h>

#include <utility>
#include <vector>

#include "compiler/lower/vectors.hpp"

namespace modelc {
namespace {

Value repeated_for_cells(Workspace& workspace, const Value& argument, const Value& matrix) {
    const std::size_t rows = matrix.size();
    const std::size_t columns = matrix.columns->size();
    if ((argument.size() == rows) == (argument.size() == columns)) {
        workspace.fail(
            argument.span,
            fmt::format(
                "{} has length {}, which {} the rows {} the columns of the {} by {} matrix {}",
                brief(argument.span), argument.size(),
                argument.size() == rows ? "could suit" : "suits neither",
                argument.size() == rows ? "or" : "nor", rows, columns, brief(matrix.span)),
            "observe a row y[i] or a column y[:, j] at a time");
    }
    std::vector<std::size_t> picks(rows * columns);
    for (std::size_t cell = 0; cell < picks.size(); ++cell) {
        picks[cell] = argument.size() == rows ? cell / columns : cell % columns;
    }
    Value repeated = rows_of(workspace, argument, picks);
    repeated.lineage = argument.lineage.pooled();
    repeated.element_labels = nullptr;
    return repeated;
}

void repeat_arguments(Workspace& workspace, BoundDistribution& distribution, const Value& matrix) {
    for (std::size_t k = 0; k < distribution.arguments.size(); ++k) {
        Value& argument = distribution.arguments[k];
        if (argument.size() > 1 && distribution.is_elementwise(k)) {
            argument = repeated_for_cells(workspace, argument, matrix);
        }
    }
    for (BoundDistribution& part : distribution.parts) {
        repeat_arguments(workspace, part, matrix);
    }
}

}  // namespace

void flatten_cells(Workspace& workspace, Value& matrix, BoundDistribution& distribution) {
    const std::vector<Expr>& columns = *matrix.columns;
    const std::size_t count = matrix.size() * columns.size();
    workspace.check_rows(matrix.span, static_cast<double>(count));
    workspace.charge(matrix.span, count);
    for (const Expr column : columns) {
        need_constant(workspace, {column, true, matrix.span}, "an observed matrix");
    }
    std::vector<double> cells(count);
    for (std::size_t cell = 0; cell < count; ++cell) {
        cells[cell] = columns[cell % columns.size()].value(cell / columns.size());
    }
    repeat_arguments(workspace, distribution, matrix);
    matrix = {workspace.graph().constant(std::move(cells)), true, matrix.span,
              matrix.lineage.pooled()};
}

}  // namespace modelc
