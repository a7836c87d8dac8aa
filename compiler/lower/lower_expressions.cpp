#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "compiler/lower/labels.hpp"
#include "compiler/lower/lowering.hpp"
#include "compiler/lower/vectors.hpp"
#include "core/graph/operators.hpp"
#include "core/graph/traverse.hpp"

namespace modelc {
namespace {

/// A divisor whose 0 has no sign. Doubles have a -0, as in -k or k (k - 3) at k = 0, and 1 / -0 is
/// -inf. That matters where 0 has mass: at whole numbers, at a min or max, and in data that are not
/// negative. Elsewhere a 0 comes of underflow, and its sign is worth keeping. A real divisor is
/// changed only if `is_pole`, since a quotient that may be 0 / 0 has a rewrite of its own.
Expr with_plain_zero(Expr x, bool is_pole) {
    if (x.is_constant()) {
        return x.range().lo == 0 && x.range().hi > 0 ? abs(x) : x;
    }
    if (!x.range().contains(0) || x.node().positive || !(x.node().integer || is_pole)) {
        return x;
    }
    const std::vector<Expr> parts = reachable(x);
    const bool has_steps = std::any_of(parts.begin(), parts.end(), [](Expr part) {
        return (part.node().integer && !part.is_constant()) || part.is(Op::min) || part.is(Op::max);
    });
    return has_steps ? select(equal(x, 0.0), 0.0, x) : x;
}

Expr apply_symbol(std::string_view symbol, Expr a, Expr b) {
    const bool or_equal = symbol.size() == 2;
    switch (symbol.front()) {
        case '+':
            return a + b;
        case '-':
            return a - b;
        case '*':
            return a * b;
        case '/':
            return a / with_plain_zero(b, !a.range().contains(0));
        case '^':
            return power(b.range().lo < 0 ? with_plain_zero(a, true) : a, b);
        case '<':
            return or_equal ? less_equal(a, b) : less(a, b);
        case '>':
            return or_equal ? less_equal(b, a) : less(b, a);
        default:
            return symbol == "and" ? both(a, b) : either(a, b);
    }
}

bool is_signed_number(const Expression& expression) {
    return expression.form == Form::number ||
           (expression.form == Form::prefix && expression.children[0].word() == "-" &&
            expression.children[1].form == Form::number);
}

}  // namespace

void Lowering::bind(const Expression& declaration, Value value) {
    values_[&declaration] = std::move(value);
}

Value Lowering::lower(const Expression& expression) {
    constexpr std::size_t nodes_per_repeat = 4;
    if (repeats_) {
        workspace_.charge_walk(expression.span, nodes_per_repeat);
    }
    Value value = lower_form(expression);
    if (value.lineage.pooled_index || (value.lineage.indexed && value.is_vector)) {
        workspace_.fail(expression.span, "a vector depends on an index");
    }
    return value;
}

Value Lowering::lower_form(const Expression& expression) {
    switch (expression.form) {
        case Form::text:
            // In a `where`, text has been given a meaning.
            return program_.meanings.contains(&expression) ? lower_name(expression)
                                                           : text_value(workspace_, expression);
        case Form::number:
            workspace_.charge(expression.span);
            return {workspace_.graph().constant(expression.number), false, expression.span};
        case Form::prefix:
            return lower_prefix(expression);
        case Form::chain:
            return lower_chain(expression);
        case Form::conditional:
            return lower_conditional(expression);
        case Form::call:
            return lower_any_call(expression);
        case Form::list:
            return lower_list(expression);
        case Form::index:
            return lower_index(expression);
        default:
            return lower_name(expression);
    }
}

std::vector<Value> Lowering::lower_all(std::span<const Expression> expressions) {
    std::vector<Value> values;
    values.reserve(expressions.size());
    for (const Expression& expression : expressions) {
        values.push_back(lower(expression));
    }
    return values;
}

Value Lowering::lower_name(const Expression& name) {
    if (const auto* const number = std::get_if<double>(&meaning(name))) {
        return {workspace_.graph().constant(*number), false, name.span};
    }
    const Expression* const declaration = std::get<const Expression*>(meaning(name));
    if (unfinished_.contains(declaration)) {
        workspace_.fail(name.span,
                        fmt::format("{} is still being defined, so it needs an index", name.word()),
                        fmt::format("take an earlier element, as in {}[t - 1]", name.word()));
    }
    Value value = values_.at(declaration);
    value.span = name.span;
    return value;
}

Value Lowering::lower_prefix(const Expression& prefix) {
    const std::string_view symbol = prefix.children[0].word();
    const Value operand = lower(prefix.children[1]);
    Alignment alignment(workspace_);
    alignment.include(operand);
    if (symbol == "+") {
        return alignment.result(operand.expr, prefix.span);
    }
    return alignment.result(symbol == "-" ? -operand.expr : negation(operand.expr), prefix.span);
}

Value Lowering::lower_chain(const Expression& chain) {
    Value left = lower(chain.children[0]);
    for (std::size_t k = 1; k < chain.children.size(); k += 2) {
        const std::string_view symbol = chain.children[k].word();
        const Expression& operand = chain.children[k + 1];
        if (symbol == ":") {
            return range_of(workspace_, left, lower(operand), chain.span);
        }
        if (symbol == "==" || symbol == "!=") {
            return compare(workspace_, left, lower(operand), symbol == "==", chain.span);
        }
        Alignment alignment(workspace_);
        alignment.include(left);
        const Value right = symbol == "and"  ? lower_where(left.expr, operand)
                            : symbol == "or" ? lower_where(negation(left.expr), operand)
                                             : lower(operand);
        alignment.include(right);
        Span span = chain.span;
        span.end = k + 2 < chain.children.size() ? operand.span.end : span.end;
        left = alignment.result(apply_symbol(symbol, left.expr, right.expr), span);
    }
    return left;
}

/// Narrows the taken rows to those where a constant condition holds. False if it holds nowhere.
/// Rows that only an outer `if` leaves out must still be lowered: a sum or an index may need them.
bool Lowering::take_only(Expr condition) {
    if (!condition.is_constant()) {
        return true;
    }
    const Expr holds = truth(condition);
    Expr& taken = workspace_.taken_rows;
    if (holds.size() > 1) {
        taken = taken && taken.size() == holds.size() ? taken * holds : holds;
    }
    return holds.range().hi == 1;
}

/// A branch that no row takes is not lowered, and is undefined.
Value Lowering::lower_where(Expr condition, const Expression& branch) {
    workspace_.charge(branch.span, 2 * condition.node().values.size());
    const Expr outer_rows = workspace_.taken_rows;
    Value value = take_only(condition)
                      ? lower(branch)
                      : Value{workspace_.graph().constant(undefined), false, branch.span};
    workspace_.taken_rows = outer_rows;
    return value;
}

Value Lowering::lower_conditional(const Expression& conditional) {
    const std::vector<Expression>& parts = conditional.children;
    const Expr outer_rows = workspace_.taken_rows;
    Alignment alignment(workspace_);
    const auto aligned = [&](const Value& value) {
        alignment.include(value);
        return value.expr;
    };
    std::vector<std::pair<Expr, Expr>> cases;
    bool rows_left = true;
    for (std::size_t k = 0; rows_left && k + 1 < parts.size(); k += 2) {
        const Expr condition = aligned(lower(parts[k]));
        cases.emplace_back(condition, aligned(lower_where(condition, parts[k + 1])));
        rows_left = !condition.is_constant() || take_only(negation(condition));
    }
    Expr result = rows_left ? aligned(lower(parts.back())) : workspace_.graph().constant(undefined);
    workspace_.taken_rows = outer_rows;
    for (auto next = cases.rbegin(); next != cases.rend(); ++next) {
        result = select(next->first, next->second, result);
        workspace_.charge(conditional.span, result.node().values.size());
    }
    return alignment.result(result, conditional.span);
}

Value Lowering::lower_list(const Expression& list) {
    const std::vector<Expression>& elements = list.children;
    if (elements.empty() || !std::all_of(elements.begin(), elements.end(), is_signed_number)) {
        const std::vector<Value> values = lower_all(elements);
        if (!values.empty() && std::all_of(values.begin(), values.end(), [](const Value& value) {
                return value.labels && value.size() == 1;
            })) {
            return list_of_labels(workspace_, values, list.span);
        }
        for (const Value& value : values) {
            need_no_labels(workspace_, value);
            if (value.lineage.indexed) {
                workspace_.fail(value.span, "a vector depends on an index");
            }
        }
        return list_of(workspace_, values, list.span);
    }
    // Data written in place needs no node for each number.
    std::vector<double> numbers(elements.size());
    std::transform(elements.begin(), elements.end(), numbers.begin(), [](const Expression& x) {
        return x.form == Form::number ? x.number : -x.children[1].number;
    });
    workspace_.charge(list.span, numbers.size());
    return {workspace_.graph().constant(std::move(numbers)), true, list.span};
}

Value Lowering::lower_index(const Expression& index) {
    const Expression& base = index.children[0];
    const auto* const declaration =
        base.form == Form::name ? std::get_if<const Expression*>(&meaning(base)) : nullptr;
    if (declaration != nullptr && unfinished_.contains(*declaration)) {
        return earlier_element(unfinished_.at(*declaration), index);
    }
    Value value = lower(base);
    for (const Expression& brackets : std::span(index.children).subspan(1)) {
        std::vector<Value> indices;
        indices.reserve(brackets.children.size());
        for (const Expression& one : brackets.children) {
            indices.push_back(one.form == Form::symbol ? Value{.span = one.span} : lower(one));
        }
        value = subscript(workspace_, value, indices,
                          {index.span.source, index.span.begin, brackets.span.end});
    }
    return value;
}

}  // namespace modelc
