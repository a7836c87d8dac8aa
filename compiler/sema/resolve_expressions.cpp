#include <fmt/core.h>

#include "compiler/sema/resolver.hpp"

namespace modelc {
namespace {

bool is_intrinsic(const Callee& callee, Intrinsic intrinsic) {
    return callee.meaning == Meaning(intrinsic);
}

}  // namespace

Cost Resolver::resolve_value(const Expression& expression) {
    if (column_named(expression) != nullptr) {
        read_column(expression);
        return {};
    }
    switch (expression.form) {
        case Form::name:
            resolve_name(expression);
            return {};
        case Form::binding:
            throw model_error(expression.span, "only sum and log_sum_exp take an index here",
                              "write sum(k in 1:n, expression)");
        case Form::truncation:
            throw model_error(expression.span, "only a distribution can be truncated with in",
                              "for a condition, write lo <= x and x <= hi");
        case Form::call:
            return resolve_call(expression);
        default:
            return resolve_text_comparison(expression) ? Cost{}
                                                       : resolve_values(expression.children);
    }
}

Cost Resolver::resolve_values(std::span<const Expression> expressions) {
    Cost cost;
    for (const Expression& expression : expressions) {
        cost.add_child(resolve_value(expression));
    }
    return cost;
}

Cost Resolver::resolve_call(const Expression& call) {
    if (const std::optional<Cost> cost = resolve_special_call(call)) {
        return *cost;
    }
    const Callee callee = resolve_callee(call, false);
    const std::span<const Expression> arguments = call_arguments(call);
    const bool tail =
        is_intrinsic(callee, Intrinsic::log_cdf) || is_intrinsic(callee, Intrinsic::log_ccdf);
    if (tail || is_intrinsic(callee, Intrinsic::log_pdf)) {
        Cost cost;
        cost.add_child(resolve_distribution(arguments[0], tail ? Use::tail : Use::density));
        cost.add_child(resolve_value(arguments[1]));
        return cost;
    }
    Cost cost = resolve_values(arguments);
    cost.add_child(cost_of_body(callee));
    return cost;
}

Cost Resolver::resolve_distribution(const Expression& expression, Use use, bool truncated) {
    // Only a statement's outermost distribution may be flat, or need a normaliser.
    const bool outermost = use == Use::prior || use == Use::observation;
    if (expression.form == Form::truncation) {
        Cost cost;
        cost.add_child(resolve_distribution(expression.children[0], use, true));
        cost.add_child(resolve_values(std::span(expression.children).subspan(1)));
        if (expression.children[0].form == Form::truncation) {
            throw model_error(expression.span, "the distribution is truncated twice",
                              "write one range, with min and max if need be");
        }
        return cost;
    }
    if (expression.form == Form::conditional) {
        Cost cost;
        for (std::size_t k = 0; k < expression.children.size(); ++k) {
            const Expression& part = expression.children[k];
            const bool is_condition = k % 2 == 0 && k + 1 < expression.children.size();
            cost.add_child(is_condition ? resolve_value(part)
                                        : resolve_distribution(part, outermost ? Use::density : use,
                                                               truncated && !outermost));
            cost.depth += k % 2;  // Each `else` is lowered inside the one before.
        }
        return cost;
    }
    if (expression.form != Form::call && expression.form != Form::name) {
        throw model_error(
            expression.span,
            fmt::format("expected a distribution, but found {}", brief(expression.span)),
            "write one such as normal(0, 1)");
    }
    const Callee callee = resolve_callee(expression, true);
    if (is_intrinsic(callee, Intrinsic::flat) && use != Use::prior) {
        throw model_error(expression.span, "flat can only be the whole prior of a param",
                          "it is not normalised; write uniform(lo, hi)");
    }
    if (std::holds_alternative<const Statement*>(callee.meaning)) {
        check_user_distribution(expression, use, truncated && !outermost);
    }
    const std::span<const Expression> arguments = call_arguments(expression);
    const bool is_mixture = is_intrinsic(callee, Intrinsic::mixture);
    Cost cost = resolve_values(is_mixture ? arguments.first(1) : arguments);
    cost.add_child(cost_of_body(callee));
    for (std::size_t k = 1; is_mixture && k < arguments.size(); ++k) {
        cost.add_child(resolve_distribution(arguments[k], outermost ? Use::density : use,
                                            truncated && !outermost));
    }
    return cost;
}

void Resolver::check_user_distribution(const Expression& expression, Use use,
                                       bool truncated_inside) {
    const std::string_view name = callee_name(expression).word();
    if (use == Use::tail || use == Use::draw) {
        throw model_error(
            expression.span,
            fmt::format("{} is given only by its density, so it has no {}", name,
                        use == Use::tail ? "log_cdf or log_ccdf" : "draws to predict"),
            "use a built-in distribution here");
    }
    if (truncated_inside) {
        throw model_error(expression.span,
                          fmt::format("{} is given only by its density, so it can be truncated "
                                      "only as the whole distribution of a param or observe",
                                      name),
                          "write the range and its constant into the distribution itself");
    }
}

void Resolver::resolve_name(const Expression& name) {
    const std::string_view word = name.word();
    if (const auto argument = arguments_.find(word); argument != arguments_.end()) {
        program_.meanings[&name] = argument->second;
    } else if (const auto value = values_.find(word); value != values_.end()) {
        program_.meanings[&name] = value->second.name;
    } else if (const std::optional<double> constant = built_in_constant(word)) {
        program_.meanings[&name] = *constant;
    } else {
        unknown_value(name);
    }
}

Callee Resolver::resolve_callee(const Expression& call, bool distribution) {
    const Expression& name = callee_name(call);
    std::optional<Callee> callee = built_in_callee(name.word());
    if (const auto found = definitions_.find(name.word()); found != definitions_.end()) {
        const std::vector<const Statement*>& known = found->second;
        if (known.size() > 1) {
            throw model_error(name.span,
                              fmt::format("{} is defined both in {} and in {}", name.word(),
                                          known[0]->span.source->name, known[1]->span.source->name),
                              "rename one of them");
        }
        // A function named like a distribution, as logistic or beta may be, does not hide it.
        Callee own = user_callee(*known[0]);
        if (!callee || own.is_distribution == distribution) {
            callee = std::move(own);
        }
    }
    if (!callee) {
        unknown_callee(name, distribution);
    }
    if (callee->is_distribution != distribution) {
        throw model_error(
            name.span,
            fmt::format(fmt::runtime(distribution ? "{} is a function, not a distribution"
                                                  : "{} is a distribution, not a function"),
                        name.word()),
            distribution
                ? "write factor expression to add to the log density"
                : fmt::format("for its log density, write log_pdf({}, x)", callee->signature));
    }
    check_argument_count(*callee, call);
    program_.meanings[&name] = callee->meaning;
    return std::move(*callee);
}

Cost Resolver::cost_of_body(const Callee& callee) const {
    const auto* const definition = std::get_if<const Statement*>(&callee.meaning);
    return definition != nullptr ? costs_.of_definitions.at(*definition) : Cost{0, 0};
}

}  // namespace modelc
