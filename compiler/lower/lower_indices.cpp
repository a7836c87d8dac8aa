// Expressions with an index are lowered in one of two ways. At once: the index is a row for each of
// its values, and the graph does not grow with them. In turn: once for each value, which always
// works, and words the errors.

#include <fmt/core.h>

#include <cmath>
#include <utility>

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

void need_index_range(const Workspace& workspace, const Value& range) {
    need_no_matrix(workspace, range);
    need_constant(workspace, range, "the range of an index");
    if (!range.is_vector) {
        workspace.fail(range.span, fmt::format("{} is not a range", brief(range.span)),
                       fmt::format("write 1:{}", brief(range.span)));
    }
}

}  // namespace

Value Lowering::lower_any_call(const Expression& call) {
    const Meaning& callee = meaning(callee_name(call));
    const std::span<const Expression> arguments = call_arguments(call);
    if (callee == Meaning(Intrinsic::labels)) {
        return as_labels(workspace_, lower(arguments[0]), call.span);
    }
    if (callee == Meaning(Intrinsic::integrate)) {
        workspace_.fail(call.span, "integrals are not supported");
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
    const Value range = lower(call_arguments(call)[0].children[1]);
    need_index_range(workspace_, range);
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

void Lowering::define_elements(const Statement& statement) {
    const std::vector<Expression>& definitions = statement.items.children;
    const Expression& binding = definitions[0].children[1];
    const Value range = lower(binding.children[1]);
    need_index_range(workspace_, range);
    for (std::size_t k = 0; k < range.size(); ++k) {
        if (range.expr.value(k) != static_cast<double>(k + 1)) {
            workspace_.fail(range.span, "the elements of a vector are numbered 1, 2, 3 and so on",
                            "write t in 1:n, and give the first element by if t == 1 then ...");
        }
    }
    for (std::size_t k = 0; k < definitions.size(); ++k) {
        unfinished_[&definitions[k].children[0]] = {k, range.size()};
    }
    define_in_turn(definitions, range.size());
    unfinished_.clear();
}

void Lowering::define_in_turn(std::span<const Expression> definitions, std::size_t size) {
    const Expression& variable = definitions[0].children[1].children[0];
    Lineage lineage;
    for (std::size_t t = 1; t <= size; ++t) {
        for (const Expression& definition : definitions) {
            const Value value = lower_at(variable, static_cast<double>(t), definition.children[2]);
            need_scalar(workspace_, value, "an element");
            lineage.include(value.lineage.pooled());
            unfinished_.at(&definition.children[0]).elements.push_back(value.expr);
        }
    }
    for (const Expression& definition : definitions) {
        const Expression& name = definition.children[0];
        bind(name,
             {workspace_.graph().stack(unfinished_.at(&name).elements), true, name.span, lineage});
    }
}

Value Lowering::earlier_element(const Unfinished& vector, const Expression& index) {
    const std::string_view name = index.children[0].word();
    const std::vector<Expression>& written = index.children[1].children;
    if (index.children.size() != 2 || written.size() != 1 || written[0].form == Form::symbol) {
        workspace_.fail(index.span,
                        fmt::format("{0} is still being defined, so it takes one index", name));
    }
    const Value place = lower(written[0]);
    need_no_matrix(workspace_, place);
    need_constant(workspace_, place, "the index of an earlier element");
    workspace_.charge(index.span, place.size());
    std::vector<Expr> taken;
    for (std::size_t row = 0; row < place.size(); ++row) {
        const double k = place.expr.value(row);
        if (k >= 1 && k <= static_cast<double>(vector.elements.size()) && k == std::floor(k)) {
            taken.push_back(vector.elements[static_cast<std::size_t>(k) - 1]);
        } else if (!workspace_.is_taken(row, place.size())) {
            taken.push_back(workspace_.graph().constant(undefined));
        } else {
            workspace_.fail(
                index.span,
                fmt::format("{0}[{1}] is used where {0} has {2} element{3} so far", name, k,
                            vector.elements.size(), vector.elements.size() == 1 ? "" : "s"),
                k < 1 ? "give the first elements apart: if t == 1 then ... else ..."
                      : "an element may use earlier ones, and element t of the "
                        "vectors before it in the same let");
        }
    }
    return {workspace_.graph().stack(taken), place.is_vector, index.span, place.lineage};
}

}  // namespace modelc
