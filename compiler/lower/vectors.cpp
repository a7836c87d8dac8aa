#include "compiler/lower/vectors.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <unordered_set>

#include "core/graph/operators.hpp"
#include "core/graph/traverse.hpp"
#include "dsl/syntax.hpp"

namespace modelc {
namespace {

/// What take_rows would meet in an expression.
struct VectorNodes {
    std::size_t count = 0;
    std::size_t leaves = 0;
    bool noise = false;
};

VectorNodes vector_nodes_of(Expr root) {
    VectorNodes found;
    std::unordered_set<NodeId> seen;
    for (std::vector<Expr> waiting{root}; !waiting.empty();) {
        const Expr x = waiting.back();
        waiting.pop_back();
        if (x.size() == 1 || !seen.insert(x.id()).second) {
            continue;
        }
        ++found.count;
        found.leaves += x.node().values.size() > 1 ? 1 : 0;
        found.noise = found.noise || x.kind() == Kind::noise;
        for (std::size_t k = 0; x.kind() != Kind::stack && k < x.arity(); ++k) {
            waiting.push_back(x.argument(k));
        }
    }
    return found;
}

/// Noise has no rows to take apart, so each row is a sum over a mask.
Expr masked_rows(Workspace& workspace, const Value& value, std::span<const std::size_t> rows) {
    std::vector<Expr> scalars;
    for (const std::size_t row : rows) {
        workspace.charge(value.span, value.size());
        std::vector<double> mask(value.size());
        mask[row] = 1;
        scalars.push_back(
            sum(select(workspace.graph().constant(std::move(mask)), value.expr, 0.0)));
    }
    return workspace.graph().stack(scalars);
}

std::vector<std::size_t> consecutive_rows(std::size_t first, std::size_t count) {
    std::vector<std::size_t> rows(count);
    std::iota(rows.begin(), rows.end(), first);
    return rows;
}

Value matrix_of_unknowns(Workspace& workspace, std::span<const Value> rows, const Span& span) {
    auto columns = std::make_shared<std::vector<Expr>>();
    Lineage lineage;
    std::vector<Expr> cells(rows.size());
    for (std::size_t column = 0; column < rows[0].size(); ++column) {
        for (std::size_t k = 0; k < rows.size(); ++k) {
            cells[k] = row_of(workspace, rows[k], column).expr;
            lineage.include(rows[k].lineage.pooled());
        }
        columns->push_back(workspace.graph().stack(cells));
        workspace.charge(span, rows.size());
    }
    return {columns->front(), true, span, lineage, columns};
}

Value matrix_from_rows(Workspace& workspace, std::span<const Value> rows, const Span& span) {
    const std::size_t width = rows[0].size();
    for (const Value& row : rows) {
        if (!row.is_vector || row.columns || row.size() != width) {
            workspace.fail(row.span, fmt::format("{} does not fit in this list", brief(row.span)),
                           "a list holds single numbers, or rows of one length");
        }
    }
    if (!std::all_of(rows.begin(), rows.end(),
                     [](const Value& row) { return row.expr.is_constant(); })) {
        return matrix_of_unknowns(workspace, rows, span);
    }
    std::vector<double> row_major;
    for (const Value& row : rows) {
        workspace.charge(span, width);
        for (std::size_t k = 0; k < width; ++k) {
            row_major.push_back(row.expr.value(k));
        }
    }
    return matrix_of(workspace, row_major, width, span);
}

Value matrix_times_vector(Workspace& workspace, const Value& matrix, const Value& vector,
                          const Span& span) {
    const std::vector<Expr>& columns = *matrix.columns;
    if (columns.size() != vector.size()) {
        workspace.fail(span,
                       fmt::format("{} has {} columns, but {} has length {}", brief(matrix.span),
                                   columns.size(), brief(vector.span), vector.size()));
    }
    Value product{workspace.graph().constant(0), true, span, vector.lineage.pooled()};
    product.lineage.include(matrix.lineage);
    product.lineage.several_columns = true;
    for (std::size_t k = 0; k < columns.size(); ++k) {
        product.expr = product.expr + columns[k] * row_of(workspace, vector, k).expr;
        workspace.charge(span, product.expr.is_constant() ? matrix.size() : 0);
    }
    return product;
}

/// Halves the vector again and again, so that the result is a balanced tree.
Expr fold_rows(Workspace& workspace, Op op, const Value& value) {
    if (value.size() == 1) {
        return value.expr;
    }
    const std::size_t half = value.size() / 2;
    Value folded = rows_of(workspace, value, consecutive_rows(0, half));
    folded.expr =
        call(op, {folded.expr, rows_of(workspace, value, consecutive_rows(half, half)).expr});
    const Expr result = fold_rows(workspace, op, folded);
    return value.size() % 2 == 0 ? result
                                 : call(op, {result, row_of(workspace, value, 2 * half).expr});
}

}  // namespace

Value rows_of(Workspace& workspace, const Value& value, std::span<const std::size_t> rows) {
    const VectorNodes nodes = vector_nodes_of(value.expr);
    workspace.charge_rebuild(value.span, nodes.count);
    workspace.charge_walk(value.span, value.expr.arity() / 4);
    workspace.charge(value.span, nodes.leaves * rows.size());
    Value result = value;
    result.expr = nodes.noise ? masked_rows(workspace, value, rows) : take_rows(value.expr, rows);
    workspace.charge(value.span);
    return result;
}

Value row_of(Workspace& workspace, const Value& value, std::size_t row) {
    if (value.expr.is_constant() || value.expr.kind() == Kind::stack) {
        const Expr x = value.expr;
        return {
            x.is_constant() ? workspace.graph().constant(x.value(row)) : x.argument(x.pick(row)),
            false, value.span, value.lineage};
    }
    Value result = rows_of(workspace, value, {&row, 1});
    result.is_vector = false;
    return result;
}

Value stacked(Workspace& workspace, Value value) {
    if (!value.expr.is_constant()) {
        std::vector<Expr> scalars(value.size());
        for (std::size_t row = 0; row < scalars.size(); ++row) {
            scalars[row] = row_of(workspace, value, row).expr;
        }
        value.expr = workspace.graph().stack(scalars);
    }
    return value;
}

Value range_of(Workspace& workspace, const Value& first, const Value& last, const Span& span) {
    const double lo = whole_number(workspace, first, "the start of a range");
    const double hi = whole_number(workspace, last, "the end of a range");
    if (hi < lo) {
        workspace.fail(span, fmt::format("the range {}:{} is empty", lo, hi),
                       "a range counts upward, and holds both of its ends");
    }
    workspace.check_rows(span, hi - lo + 1);
    std::vector<double> values(static_cast<std::size_t>(hi - lo) + 1);
    workspace.charge(span, values.size());
    std::iota(values.begin(), values.end(), lo);
    return {workspace.graph().constant(std::move(values)), true, span};
}

Value list_of(Workspace& workspace, std::span<const Value> elements, const Span& span) {
    if (elements.empty()) {
        workspace.fail(span, "the list is empty", "a vector needs at least one element");
    }
    const auto is_vector = [](const Value& element) { return element.is_vector; };
    if (std::any_of(elements.begin(), elements.end(), is_vector)) {
        return matrix_from_rows(workspace, elements, span);
    }
    Value list{workspace.graph().stack(exprs_of(elements)), true, span};
    for (const Value& element : elements) {
        list.lineage.include(element.lineage.pooled());
    }
    workspace.charge(span);
    return list;
}

Value matrix_of(Workspace& workspace, std::span<const double> row_major, std::size_t columns,
                const Span& span) {
    auto exprs = std::make_shared<std::vector<Expr>>();
    for (std::size_t column = 0; column < columns; ++column) {
        std::vector<double> values(row_major.size() / columns);
        for (std::size_t row = 0; row < values.size(); ++row) {
            values[row] = row_major[row * columns + column];
        }
        exprs->push_back(workspace.graph().constant(std::move(values)));
        workspace.charge(span);
    }
    return {exprs->front(), true, span, {}, exprs};
}

Value reduce_rows(Workspace& workspace, Op op, const Value& value, const Span& span) {
    need_no_matrix(workspace, value);
    const bool unrolls = op != Op::add && !value.expr.is_constant();
    workspace.charge_rebuild(span, unrolls ? value.size() : 0);
    workspace.charge(span, value.expr.node().values.size());
    const Expr result = op == Op::add ? sum(value.expr) : fold_rows(workspace, op, value);
    return {result, false, span, value.lineage.pooled()};
}

Value running_sums(Workspace& workspace, const Value& value, const Span& span) {
    need_no_matrix(workspace, value);
    workspace.charge(span, value.size());
    Value result{{}, value.is_vector, span, value.lineage.pooled()};
    result.element_labels = value.element_labels;
    if (value.expr.is_constant()) {
        std::vector<double> sums(value.size());
        long double total = 0;
        for (std::size_t row = 0; row < sums.size(); ++row) {
            sums[row] = static_cast<double>(total += value.expr.value(row));
        }
        result.expr = workspace.graph().constant(std::move(sums));
        return result;
    }
    std::vector<Expr> sums;
    for (std::size_t row = 0; row < value.size(); ++row) {
        const Expr next = row_of(workspace, value, row).expr;
        sums.push_back(row == 0 ? next : sums.back() + next);
        workspace.charge(span);
    }
    result.expr = workspace.graph().stack(sums);
    return result;
}

Value dot_product(Workspace& workspace, const Value& left, const Value& right, const Span& span) {
    need_no_matrix(workspace, right);
    if (left.columns) {
        return matrix_times_vector(workspace, left, right, span);
    }
    if (left.size() != right.size()) {
        workspace.fail(
            span, lengths_differ(brief(left.span), left.size(), brief(right.span), right.size()));
    }
    Alignment alignment(workspace);
    alignment.include(left);
    alignment.include(right);
    return reduce_rows(workspace, Op::add, alignment.result(left.expr * right.expr, span), span);
}

}  // namespace modelc
