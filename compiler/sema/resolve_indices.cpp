// The forms that declare a name of their own: an index, or a variable of integration.

#include <fmt/core.h>

#include <utility>

#include "compiler/sema/resolver.hpp"

namespace modelc {
namespace {

bool is_variable_with_ends(const Expression& argument) {
    return argument.form == Form::truncation && argument.children[0].form == Form::name;
}

/// The later definitions of a let repeat the index of the first, with or without its range.
void check_same_index(const Expression& index, const Expression& binding) {
    const Expression& first = index.form == Form::binding ? binding : binding.children[0];
    if (to_string(index) != to_string(first)) {
        throw model_error(index.span, "the vectors of one let share one index and one range",
                          fmt::format("write {} here", binding.children[0].word()));
    }
}

}  // namespace

Cost Resolver::resolve_with(const Expression& variable, const Expression& body) {
    const Expression* const hidden = std::exchange(arguments_[variable.word()], &variable);
    const Cost cost = resolve_value(body);
    if (hidden != nullptr) {
        arguments_[variable.word()] = hidden;
    } else {
        arguments_.erase(variable.word());
    }
    return cost;
}

Cost Resolver::resolve_elements(const Statement& statement) {
    const std::vector<Expression>& definitions = statement.items.children;
    const Expression& binding = definitions[0].children[1];
    if (binding.form != Form::binding) {
        throw model_error(binding.span, fmt::format("the index {} needs a range", binding.word()),
                          fmt::format("write let {}[{} in 1:n] = ...",
                                      definitions[0].children[0].word(), binding.word()));
    }
    Cost cost = resolve_value(binding.children[1]);
    for (const Expression& definition : definitions) {
        check_same_index(definition.children[1], binding);
        declare(definition.children[0]);
    }
    for (const Expression& definition : definitions) {
        cost.add_child(resolve_with(binding.children[0], definition.children[2]));
    }
    return cost;
}

/// Nothing for an ordinary call, and for any that the model has defined itself.
std::optional<Cost> Resolver::resolve_special_call(const Expression& call) {
    const Expression& name = callee_name(call);
    const std::span<const Expression> arguments = call_arguments(call);
    const auto own = definitions_.find(name.word());
    if (own != definitions_.end() && own->second[0]->kind == StatementKind::function) {
        return std::nullopt;
    }
    if (name.word() == "labels") {
        check_argument_count({Intrinsic::labels, false, 1, false, "labels(x)"}, call);
        program_.meanings[&name] = Intrinsic::labels;
        return resolve_values(arguments);
    }
    const bool is_sum = name.word() == "sum";
    if (name.word() == "integrate") {
        if (arguments.size() != 2 || !is_variable_with_ends(arguments[0])) {
            throw model_error(call.span,
                              "integrate takes a variable with its ends, and an integrand",
                              "write integrate(z in [lo, hi], expression)");
        }
        program_.meanings[&name] = Intrinsic::integrate;
    } else if ((is_sum || name.word() == "log_sum_exp") && !arguments.empty() &&
               arguments[0].form == Form::binding) {
        const Intrinsic reduction = is_sum ? Intrinsic::sum : Intrinsic::log_sum_exp;
        check_argument_count(
            {reduction, false, 2, false, fmt::format("{}(k in 1:n, expression)", name.word())},
            call);
        program_.meanings[&name] = reduction;
    } else {
        return std::nullopt;
    }
    Cost cost = resolve_values(std::span(arguments[0].children).subspan(1));
    cost.add_child(resolve_with(arguments[0].children[0], arguments[1]));
    return cost;
}

}  // namespace modelc
