#include <fmt/core.h>

#include <numbers>

#include "compiler/resolver.hpp"
#include "dsl/suggest.hpp"

namespace modelc {
namespace {

bool is_builtin(const Callee& callee, Builtin builtin) {
    return callee.meaning == Meaning(builtin);
}

/// A top-level declaration of the name anywhere in the model, or null.
const Expression* declaration_in(const SyntaxTree& tree, std::string_view name, bool callable) {
    for (const Statement& statement : tree) {
        const bool defines =
            statement.kind == StatementKind::function || statement.kind == StatementKind::density;
        if (defines == callable && statement.name.word() == name) {
            return &statement.name;
        }
        for (const Expression& item : statement.items.children) {
            if (!callable && item.form == Form::column && item.children.back().word() == name) {
                return &item.children.back();
            }
        }
    }
    return nullptr;
}

/// Throws if the name is unknown only because it is declared too late.
void check_order(const CheckedProgram& program, const Expression& name, bool callable) {
    const Expression* const later = declaration_in(program.trees.front(), name.word(), callable);
    if (later != nullptr && name.span.source == program.source) {
        throw model_error(name.span, fmt::format("{} is used before it is declared", name.word()),
                          fmt::format("its declaration on line {} must come first",
                                      position_of(later->span).line));
    }
}

std::string module_hint(std::string_view name) {
    for (const std::string_view module_name : module_names()) {
        const auto source = std::make_shared<const Source>(
            Source{"", std::string(module_source(module_name).value_or(""))});
        if (declaration_in(parse(source), name, true) != nullptr) {
            return fmt::format("write import {} first", module_name);
        }
    }
    return "";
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
        case Form::text:
            throw model_error(
                expression.span,
                fmt::format("expected a number, but found the text {}", brief(expression.span)),
                "text selects rows: data y from \"file.csv\" where group == \"a\"");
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
    const Callee callee = resolve_callee(call, false);
    const std::span<const Expression> arguments = call_arguments(call);
    const bool tail = is_builtin(callee, Builtin::log_cdf) || is_builtin(callee, Builtin::log_ccdf);
    if (tail || is_builtin(callee, Builtin::log_pdf)) {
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
    if (expression.form != Form::call && expression.form != Form::name) {
        throw model_error(
            expression.span,
            fmt::format("expected a distribution, but found {}", brief(expression.span)),
            "write one such as normal(0, 1); to choose between two, write factor if "
            "c then log_pdf(a, x) else log_pdf(b, x)");
    }
    const Callee callee = resolve_callee(expression, true);
    const std::string_view name = callee_name(expression).word();
    if (is_builtin(callee, Builtin::flat) && use != Use::prior) {
        throw model_error(expression.span, "flat can only be the whole prior of a param",
                          "it is not normalised; write uniform(lo, hi)");
    }
    if (std::holds_alternative<const Statement*>(callee.meaning)) {
        if (use == Use::tail || use == Use::draw) {
            throw model_error(
                expression.span,
                fmt::format("{} is given only by its density, so it has no {}", name,
                            use == Use::tail ? "log_cdf or log_ccdf" : "draws to predict"),
                "use a built-in distribution here");
        }
        if (truncated && !outermost) {
            throw model_error(expression.span,
                              fmt::format("{} is given only by its density, so it can be truncated "
                                          "only as the whole distribution of a param or observe",
                                          name),
                              "write the range and its constant into the distribution itself");
        }
    }
    const std::span<const Expression> arguments = call_arguments(expression);
    const bool is_mixture = is_builtin(callee, Builtin::mixture);
    Cost cost = resolve_values(is_mixture ? arguments.first(1) : arguments);
    cost.add_child(cost_of_body(callee));
    for (std::size_t k = 1; is_mixture && k < arguments.size(); ++k) {
        cost.add_child(resolve_distribution(arguments[k], outermost ? Use::density : use,
                                            truncated && !outermost));
    }
    return cost;
}

void Resolver::resolve_name(const Expression& name) {
    const std::string_view word = name.word();
    if (const auto argument = arguments_.find(word); argument != arguments_.end()) {
        program_.meanings[&name] = argument->second;
    } else if (const auto value = values_.find(word); value != values_.end()) {
        program_.meanings[&name] = value->second.name;
    } else if (word == "pi" || word == "inf") {
        program_.meanings[&name] = word == "pi" ? std::numbers::pi : infinity;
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

void Resolver::unknown_value(const Expression& name) const {
    check_order(program_, name, false);
    std::vector<std::string> known;
    for (const auto& entry : arguments_) {
        known.emplace_back(entry.first);
    }
    for (const auto& entry : values_) {
        known.emplace_back(entry.first);
    }
    std::string hint = name.word() == "π" ? "write pi" : did_you_mean(name.word(), known);
    if (hint.empty()) {
        hint = did_you_mean(name.word(), std::vector<std::string>{"pi", "inf"});
    }
    throw model_error(name.span, fmt::format("unknown name {}", brief(name.span)),
                      hint.empty() ? "declare it first, with data, param or let" : hint);
}

void Resolver::unknown_callee(const Expression& name, bool distribution) const {
    if (defining_ != nullptr && defining_->name.word() == name.word()) {
        throw model_error(
            name.span, fmt::format("{} calls itself, but recursion is not allowed", name.word()));
    }
    check_order(program_, name, true);
    std::vector<std::string> known = built_in_names(distribution);
    for (const auto& entry : definitions_) {
        known.emplace_back(entry.first);
    }
    std::string hint = foreign_name_hint(name.word());
    hint = hint.empty() ? module_hint(name.word()) : hint;
    hint = hint.empty() ? did_you_mean(name.word(), known) : hint;
    if (hint.empty()) {
        hint =
            fmt::format(fmt::runtime(distribution ? "define it first: distribution {}(x | a) = ..."
                                                  : "define it first: fn {}(x) = ..."),
                        brief(name.span));
    }
    throw model_error(
        name.span,
        fmt::format("unknown {} {}", distribution ? "distribution" : "function", brief(name.span)),
        hint);
}

}  // namespace modelc
