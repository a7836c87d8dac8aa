#include <algorithm>
#include <array>
#include <utility>

#include "compiler/lower/lowering.hpp"
#include "compiler/lower/vectors.hpp"
#include "compiler/sema/callee.hpp"
#include "core/graph/operators.hpp"
#include "stdlib/functions/derived.hpp"

namespace modelc {
namespace {

Op reduction_of(Intrinsic intrinsic) {
    switch (intrinsic) {
        case Intrinsic::min:
            return Op::min;
        case Intrinsic::max:
            return Op::max;
        case Intrinsic::log_sum_exp:
            return Op::log_sum_exp;
        default:
            return Op::add;
    }
}

/// With n - 1 below the line, and 0 for one number.
Value standard_deviation(Workspace& workspace, Value x, const Span& span) {
    const auto length = static_cast<double>(x.size());
    x.expr = square(x.expr - reduce_rows(workspace, Op::add, x, span).expr / length);
    Value result = reduce_rows(workspace, Op::add, x, span);
    result.expr = sqrt(result.expr / std::max(length - 1, 1.0));
    return result;
}

}  // namespace

Value Lowering::lower_call(const Expression& call) {
    const Meaning& callee = meaning(callee_name(call));
    if (const auto* const intrinsic = std::get_if<Intrinsic>(&callee)) {
        const bool takes_distribution = *intrinsic == Intrinsic::log_pdf ||
                                        *intrinsic == Intrinsic::log_cdf ||
                                        *intrinsic == Intrinsic::log_ccdf;
        return takes_distribution ? lower_probability(*intrinsic, call)
                                  : lower_intrinsic(*intrinsic, call);
    }
    const std::vector<Value> arguments = lower_all(call_arguments(call));
    if (const auto* const definition = std::get_if<const Statement*>(&callee)) {
        return expand(**definition, arguments, call.span);
    }
    if (const auto* const derived = std::get_if<const DerivedFunction*>(&callee)) {
        Alignment alignment(workspace_);
        for (const Value& argument : arguments) {
            alignment.include(argument);
        }
        const Expr result = (*derived)->formula(exprs_of(arguments));
        workspace_.charge(call.span, (*derived)->steps_per_row * result.node().values.size());
        return alignment.result(result, call.span);
    }
    return elementwise(*std::get<const Function*>(callee), arguments, call.span);
}

Value Lowering::lower_intrinsic(Intrinsic intrinsic, const Expression& call) {
    if (intrinsic == Intrinsic::between) {
        workspace_.fail(
            call.span, "between can only be the whole outcome of an observe",
            "write observe between(lo, hi) ~ distribution; for a condition, write lo <= "
            "x and x <= hi");
    }
    const std::vector<Value> arguments = lower_all(call_arguments(call));
    Value result = arguments[0];
    if (intrinsic == Intrinsic::sd) {
        return standard_deviation(workspace_, result, call.span);
    }
    if (intrinsic == Intrinsic::cumulative_sum) {
        return running_sums(workspace_, result, call.span);
    }
    const auto length = static_cast<double>(result.size());
    if (intrinsic == Intrinsic::length) {
        return {workspace_.graph().constant(length), false, call.span, result.lineage.pooled()};
    }
    if (intrinsic == Intrinsic::dot) {
        return dot_product(workspace_, arguments[0], arguments[1], call.span);
    }
    if (arguments.size() == 1) {
        result = reduce_rows(workspace_, reduction_of(intrinsic), result, call.span);
        result.expr = intrinsic == Intrinsic::mean ? result.expr / length : result.expr;
    }
    for (const Value& next : std::span(arguments).subspan(1)) {
        result =
            elementwise(function(reduction_of(intrinsic)), std::array{result, next}, call.span);
    }
    return result;
}

Value Lowering::elementwise(const Function& applied, std::span<const Value> arguments,
                            const Span& span) {
    Alignment alignment(workspace_);
    for (const Value& argument : arguments) {
        alignment.include(argument);
    }
    const Expr result = workspace_.graph().apply(applied, exprs_of(arguments));
    // A function counts twice: here, and as any other result does.
    workspace_.charge(span, result.node().values.size());
    return alignment.result(result, span);
}

Value Lowering::expand(const Statement& definition, std::span<const Value> arguments,
                       const Span& call) {
    for (std::size_t k = 0; k < arguments.size(); ++k) {
        bind(definition.items.children[k], arguments[k]);
    }
    const Span* const outer = workspace_.outer_call;
    workspace_.outer_call = outer != nullptr ? outer : &call;
    Value result = lower(definition.value);
    workspace_.outer_call = outer;
    result.span = call;
    return result;
}

}  // namespace modelc
