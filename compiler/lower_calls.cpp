#include <array>
#include <utility>

#include "compiler/callee.hpp"
#include "compiler/lowering.hpp"
#include "compiler/vectors.hpp"
#include "graph/operators.hpp"

namespace modelc {
namespace {

Op reduction_of(Builtin builtin) {
    switch (builtin) {
        case Builtin::min:
            return Op::min;
        case Builtin::max:
            return Op::max;
        case Builtin::log_sum_exp:
            return Op::log_sum_exp;
        default:
            return Op::add;
    }
}

}  // namespace

Value Lowering::lower_call(const Expression& call) {
    const Meaning& callee = meaning(callee_name(call));
    if (const auto* const builtin = std::get_if<Builtin>(&callee)) {
        const bool takes_distribution = *builtin == Builtin::log_pdf ||
                                        *builtin == Builtin::log_cdf ||
                                        *builtin == Builtin::log_ccdf;
        return takes_distribution ? lower_probability(*builtin, call)
                                  : lower_builtin(*builtin, call);
    }
    const std::vector<Value> arguments = lower_all(call_arguments(call));
    if (const auto* const definition = std::get_if<const Statement*>(&callee)) {
        return expand(**definition, arguments, call.span);
    }
    return elementwise(*std::get<const Function*>(callee), arguments, call.span);
}

Value Lowering::lower_builtin(Builtin builtin, const Expression& call) {
    const std::vector<Value> arguments = lower_all(call_arguments(call));
    Value result = arguments[0];
    const auto length = static_cast<double>(result.size());
    if (builtin == Builtin::length) {
        return {workspace_.graph().constant(length), false, call.span, result.lineage.pooled()};
    }
    if (builtin == Builtin::dot) {
        return dot_product(workspace_, arguments[0], arguments[1], call.span);
    }
    if (arguments.size() == 1) {
        result = reduce_rows(workspace_, reduction_of(builtin), result, call.span);
        result.expr = builtin == Builtin::mean ? result.expr / length : result.expr;
    }
    for (const Value& next : std::span(arguments).subspan(1)) {
        result = elementwise(function(reduction_of(builtin)), std::array{result, next}, call.span);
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
