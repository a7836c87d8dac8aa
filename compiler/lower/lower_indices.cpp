// Expressions with an index are lowered in one of two ways. At once: the index is a row for each of
// its values, and the graph does not grow with them. In turn: once for each value, which always
// works, and words the errors.

#include <fmt/core.h>

#include <optional>
#include <vector>

#include "compiler/lower/labels.hpp"
#include "compiler/lower/lowering.hpp"
#include "compiler/lower/scoped.hpp"
#include "compiler/lower/vectors.hpp"
#include "compiler/sema/callee.hpp"
#include "core/graph/operators.hpp"

namespace modelc {
namespace {

/// A balanced tree, whose depth is the log of the count.
Expr combine_terms(Op op, std::span<const Expr> terms) {
    const std::size_t half = terms.size() / 2;
    return half == 0 ? terms[0]
                     : call(op, {combine_terms(op, terms.first(half)),
                                 combine_terms(op, terms.subspan(half))});
}

}  // namespace

Value Lowering::lower_index_range(const Expression& binding) {
    Value range = lower(binding.children[1]);
    need_no_matrix(workspace_, range);
    need_constant(workspace_, range, "the range of an index");
    if (!range.is_vector) {
        workspace_.fail(range.span, fmt::format("{} is not a range", brief(range.span)),
                        fmt::format("write 1:{}", brief(range.span)));
    }
    return range;
}

Value Lowering::lower_any_call(const Expression& call) {
    const Meaning& callee = meaning(callee_name(call));
    const std::span<const Expression> arguments = call_arguments(call);
    if (callee == Meaning(Intrinsic::labels)) {
        return as_labels(workspace_, lower(arguments[0]), call.span);
    }
    if (callee == Meaning(Intrinsic::integrate)) {
        return lower_integral(call);
    }
    if (!arguments.empty() && arguments[0].form == Form::binding) {
        return lower_reduction(callee == Meaning(Intrinsic::sum) ? Op::add : Op::log_sum_exp, call);
    }
    return lower_call(call);
}

/// Nothing if the body is not one number for each value, made of such numbers alone.
std::optional<Value> Lowering::lower_at_once(const Expression& variable, const Value& range,
                                             const Expression& body) {
    if (has_variable_) {
        return std::nullopt;
    }
    const Scoped<bool> scope(has_variable_, true);
    const Scoped<Expr> rows(workspace_.taken_rows, {});
    const Scoped<const Span*> call(workspace_.outer_call, workspace_.outer_call);
    Value index{range.expr, false, variable.span, range.lineage.pooled()};
    index.lineage.indexed = true;
    bind(variable, index);
    try {
        Value value = lower(body);
        if (value.is_vector || value.labels) {
            return std::nullopt;
        }
        value.expr = workspace_.graph().broadcast(value.expr, range.size());
        value.is_vector = true;
        value.lineage.indexed = false;
        return value;
    } catch (const ModelError&) {
        return std::nullopt;
    }
}

Value Lowering::lower_at(const Expression& variable, double index, const Expression& body) {
    const Scoped<bool> scope(repeats_, true);
    bind(variable, {workspace_.graph().constant(index), false, variable.span});
    return lower(body);
}

Value Lowering::lower_reduction(Op op, const Expression& call) {
    const Expression& variable = call_arguments(call)[0].children[0];
    const Expression& body = call_arguments(call)[1];
    const Value range = lower_index_range(call_arguments(call)[0]);
    if (const std::optional<Value> terms = lower_at_once(variable, range, body)) {
        Value total = reduce_rows(workspace_, op, *terms, call.span);
        total.lineage.pooled_outcome = terms->lineage.pooled_outcome;
        return total;
    }
    Alignment alignment(workspace_);
    std::vector<Expr> terms;
    for (std::size_t k = 0; k < range.size(); ++k) {
        const Value term = lower_at(variable, range.expr.value(k), body);
        alignment.include(term);
        terms.push_back(term.expr);
    }
    workspace_.charge(call.span, terms.size() * alignment.rows());
    return alignment.result(combine_terms(op, terms), call.span);
}

}  // namespace modelc
