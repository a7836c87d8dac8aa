#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "compiler/lower/labels.hpp"
#include "compiler/lower/vectors.hpp"
#include "core/graph/operators.hpp"
#include "dsl/syntax.hpp"

namespace modelc {
namespace {

bool is_index(double x, std::size_t size) {
    return x >= 1 && x <= static_cast<double>(size) && x == std::floor(x);
}

[[noreturn]] void bad_index(const Workspace& workspace, const Value& base, const Value& index,
                            std::size_t row, std::size_t size) {
    const double x = index.expr.value(row);
    const std::string which = fmt::format("the index {}{}", x, in_row(row, index.size()));
    if (x != std::floor(x)) {
        workspace.fail(index.span, which + " is not a whole number");
    }
    workspace.fail(
        index.span,
        fmt::format("{} is out of range: {} has indices 1 to {}", which, brief(base.span), size),
        x < 1 ? "indices start at 1" : "");
}

/// A bad index is no error in a row that an enclosing `if` does not take.
Expr at_constant(Workspace& workspace, const Value& base, const Value& index) {
    if (index.size() == 1 && is_index(index.expr.value(), base.size())) {
        return row_of(workspace, base, static_cast<std::size_t>(index.expr.value()) - 1).expr;
    }
    workspace.charge(index.span, 2 * index.size());
    std::vector<std::size_t> rows(index.size());
    std::vector<double> valid(index.size());
    for (std::size_t row = 0; row < rows.size(); ++row) {
        if (is_index(index.expr.value(row), base.size())) {
            rows[row] = static_cast<std::size_t>(index.expr.value(row)) - 1;
            valid[row] = 1;
        } else if (workspace.is_taken(row, rows.size())) {
            bad_index(workspace, base, index, row, base.size());
        }
    }
    return defined_if(workspace.graph().constant(std::move(valid)),
                      rows_of(workspace, base, rows).expr);
}

/// A binary search for the index among the places first..last.
Expr choose_between(Workspace& workspace, const Value& base, Expr index, std::size_t first,
                    std::size_t last) {
    workspace.charge(base.span);
    if (first == last) {
        return row_of(workspace, base, first - 1).expr;
    }
    const std::size_t middle = (first + last) / 2;
    const Expr lower = choose_between(workspace, base, index, first, middle);
    const Expr upper = choose_between(workspace, base, index, middle + 1, last);
    return select(less_equal(index, static_cast<double>(middle)), lower, upper);
}

Expr at_unknown(Workspace& workspace, const Value& base, const Value& index) {
    const Expr k = index.expr;
    if (!k.node().integer) {
        workspace.fail(index.span,
                       fmt::format("the index {} may not be a whole number", brief(index.span)),
                       "give it a discrete prior, or round it with floor");
    }
    const auto size = static_cast<double>(base.size());
    const double first = std::max(1.0, std::ceil(k.range().lo));
    const double last = std::min(size, std::floor(k.range().hi));
    if (k.range().empty() || first > last) {
        return workspace.graph().constant(undefined, k.size());
    }
    const Expr chosen = choose_between(workspace, base, k, static_cast<std::size_t>(first),
                                       static_cast<std::size_t>(last));
    return workspace.graph().broadcast(
        defined_if(both(less_equal(1.0, k), less_equal(k, size)), chosen), k.size());
}

Value element_of(Workspace& workspace, const Value& base, const Value& written, const Span& span) {
    const Value index = positions_in(workspace, base, written);
    need_no_matrix(workspace, index);
    if (base.labels) {
        need_constant(workspace, index, "an index of labels");
    }
    const Expr result = index.expr.is_constant() ? at_constant(workspace, base, index)
                                                 : at_unknown(workspace, base, index);
    Value value{result, index.is_vector, span, base.lineage.pooled()};
    value.lineage.include(index.lineage);
    value.labels = base.labels;
    if (value.is_vector && value.lineage.data && result.is_constant()) {
        value.lineage.column = result;
        value.lineage.column_name = text_of(span);
        value.lineage.several_columns = false;
    } else if (value.is_vector && base.lineage.column) {
        value.lineage.several_columns = true;
    }
    workspace.charge(span);
    return value;
}

Value column_of(Workspace& workspace, const Value& matrix, const Value& index, std::size_t k) {
    if (!is_index(index.expr.value(k), matrix.columns->size())) {
        bad_index(workspace, matrix, index, k, matrix.columns->size());
    }
    return {(*matrix.columns)[static_cast<std::size_t>(index.expr.value(k)) - 1], true, matrix.span,
            matrix.lineage};
}

Value whole_range(Workspace& workspace, std::size_t size, const Span& span) {
    Graph& graph = workspace.graph();
    return range_of(workspace, {graph.constant(1), false, span},
                    {graph.constant(static_cast<double>(size)), false, span}, span);
}

/// A number, a row, a column or a smaller matrix.
Value part_of_matrix(Workspace& workspace, const Value& matrix, const Value& rows,
                     const Value& columns, bool is_one_column, const Span& span) {
    need_no_matrix(workspace, columns);
    need_constant(workspace, columns, "the index of a column");
    if (columns.lineage.indexed || (rows.lineage.indexed && !is_one_column)) {
        workspace.fail(span, "a vector depends on an index");
    }
    std::vector<Value> parts;
    parts.reserve(columns.size());
    for (std::size_t k = 0; k < columns.size(); ++k) {
        parts.push_back(
            element_of(workspace, column_of(workspace, matrix, columns, k), rows, span));
    }
    if (is_one_column) {
        return parts[0];
    }
    if (!rows.is_vector) {
        return list_of(workspace, parts, span);
    }
    need_constant(workspace, rows, "the rows of a matrix");
    return {parts[0].expr, true, span, matrix.lineage,
            std::make_shared<const std::vector<Expr>>(exprs_of(parts))};
}

}  // namespace

Value subscript(Workspace& workspace, const Value& base, std::span<const Value> indices,
                const Span& span) {
    if (!base.is_vector) {
        workspace.fail(span,
                       fmt::format("{} is a single number, so it takes no index", brief(base.span)),
                       "a vector of parameters is declared as param b[3] ~ normal(0, 1)");
    }
    if (indices.empty() || indices.size() > (base.columns ? 2 : 1)) {
        workspace.fail(span, fmt::format("{} is a {}, but is given {}", brief(base.span),
                                         base.columns ? "matrix, which takes 1 or 2 indices"
                                                      : "vector, which takes 1 index",
                                         indices.size()));
    }
    if (!base.columns) {
        return indices[0].expr ? element_of(workspace, base, indices[0], span) : base;
    }
    const bool has_columns = indices.size() == 2 && indices[1].expr;
    return part_of_matrix(
        workspace, base, indices[0].expr ? indices[0] : whole_range(workspace, base.size(), span),
        has_columns ? indices[1] : whole_range(workspace, base.columns->size(), span),
        has_columns && indices[1].size() == 1, span);
}

}  // namespace modelc
