#include <fmt/core.h>

#include <array>
#include <cmath>
#include <memory>
#include <utility>
#include <vector>

#include "compiler/lower/lowering.hpp"
#include "compiler/lower/scoped.hpp"
#include "compiler/sema/callee.hpp"
#include "core/graph/operators.hpp"
#include "core/graph/routines/integral.hpp"

namespace modelc {
namespace {

/// Rows that an enclosing `if` leaves out are given no width.
std::vector<double> finite_ends(const Workspace& workspace, const Value& end, std::size_t rows) {
    std::vector<double> values(rows);
    for (std::size_t row = 0; row < rows; ++row) {
        values[row] = end.expr.value(row);
        if (!std::isfinite(values[row]) && workspace.is_taken(row, rows)) {
            workspace.fail(end.span,
                           fmt::format("the end of an integral must be finite, but is {}{}",
                                       values[row], in_row(row, end.size())),
                           "change the variable: over [0, inf], put z = u / (1 - u)");
        }
    }
    return values;
}

ModelError failure_to_bound(const Span& span) {
    return model_error(span, "the error of this integral cannot be bounded",
                       "the integrand must be finite on the whole range, and not oscillate "
                       "thousands of times; remove a pole at an end by a change of variable");
}

}  // namespace

/// Ends that depend on parameters are moved into the integrand: z = lo + (hi - lo) v, over [0, 1].
Value Lowering::lower_integral(const Expression& call) {
    const std::vector<Expression>& head = call_arguments(call)[0].children;
    Graph& graph = workspace_.graph();
    Value lo = lower(head[1]);
    Value hi = lower(head[2]);
    Alignment alignment(workspace_);
    for (const Value& end : {lo, hi}) {
        alignment.include(end);
        if (end.expr.is_constant()) {
            finite_ends(workspace_, end, end.size());
        }
    }
    const bool has_fixed_ends = lo.expr.is_constant() && hi.expr.is_constant();
    const Range both_ends{std::fmin(lo.expr.range().lo, hi.expr.range().lo),
                          std::fmax(lo.expr.range().hi, hi.expr.range().hi)};
    const Expr own = placeholder(graph, has_fixed_ends ? both_ends : Range{0, 1});
    const Expr stretch = has_fixed_ends ? graph.constant(1) : hi.expr - lo.expr;
    bind(head[0], has_fixed_ends ? Value{own, false, head[0].span}
                                 : alignment.result(lo.expr + stretch * own, head[0].span));
    if (!has_fixed_ends) {
        lo.expr = graph.constant(0);
        hi.expr = graph.constant(1);
    }
    const Scoped<bool> scope(has_variable_, true);
    const Value integrand = lower(call_arguments(call)[1]);
    alignment.include(integrand);

    std::optional<TracedFormula> traced = trace(std::array{stretch * integrand.expr}, own);
    if (!traced || integrand.lineage.prediction) {
        workspace_.fail(
            integrand.span,
            fmt::format("{} cannot be integrated: {} must enter it only row by row",
                        brief(integrand.span), head[0].word()),
            "write a sum as sum(k in 1:n, ...); an integrand may hold no prediction, and no "
            "integral or list that depends on its variable");
    }
    const std::size_t rows = alignment.rows();
    std::vector<double> starts = finite_ends(workspace_, lo, rows);
    std::vector<double> ends = finite_ends(workspace_, hi, rows);
    std::vector<double> is_finite(rows, 1);
    for (std::size_t row = 0; row < rows; ++row) {
        if (!std::isfinite(ends[row] - starts[row])) {
            starts[row] = ends[row] = is_finite[row] = 0;
        }
    }
    const auto integral = std::make_shared<const Integral>(std::move(traced->formula), starts, ends,
                                                           failure_to_bound(call.span));
    constexpr double nanoseconds_per_step = 100;
    workspace_.charge(call.span,
                      static_cast<std::size_t>(integral->box_cost() / nanoseconds_per_step));
    const Expr values = result_of(call_routine(graph, *integral, traced->arguments), 0);
    return alignment.result(defined_if(graph.constant(std::move(is_finite)), values), call.span);
}

}  // namespace modelc
