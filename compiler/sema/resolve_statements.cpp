#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "compiler/data/cell_text.hpp"
#include "compiler/sema/resolver.hpp"
#include "dsl/limits.hpp"

namespace modelc {
namespace {

void check_cost(Cost cost, const Span& span) {
    if (cost.size > limits::expanded_size) {
        throw model_error(span,
                          fmt::format("with its functions expanded, the model is past the limit of "
                                      "{} operations",
                                      limits::expanded_size),
                          "pass a repeated call's result as an argument, or name it with let");
    }
    if (cost.depth > limits::expanded_depth) {
        throw model_error(span, fmt::format("with its functions expanded, the expression is nested "
                                            "past the limit of {} levels",
                                            limits::expanded_depth));
    }
}

[[noreturn]] void already_declared(const Expression& name, const Expression& earlier) {
    throw model_error(name.span,
                      fmt::format("{} is already declared, on line {}", brief(name.span),
                                  position_of(earlier.span).line),
                      "choose another name");
}

/// The conditions that `and` joins at the top of this one.
std::vector<Filter> filters_of(const Expression& condition) {
    if (condition.form != Form::chain || condition.children[1].word() != "and") {
        return {Filter{&condition}};
    }
    std::vector<Filter> filters;
    for (std::size_t k = 0; k < condition.children.size(); k += 2) {
        filters.push_back({&condition.children[k]});
    }
    return filters;
}

}  // namespace

void Cost::add_child(Cost child) {
    size += child.size;
    depth = std::max(depth, child.depth + 1);
}

void Resolver::resolve(const Statement& statement) {
    if (statement.is_definition()) {
        return define(statement);
    }
    if (statement.kind == StatementKind::file_data) {
        return resolve_file_data(statement);
    }
    if (statement.kind == StatementKind::elements) {
        costs_.of_model.add_child(resolve_elements(statement));
    }
    for (const Expression* part : {&statement.size, &statement.value}) {
        if (part->present()) {
            costs_.of_model.add_child(resolve_value(*part));
        }
    }
    if (statement.distribution.present()) {
        const Use use = statement.kind == StatementKind::param     ? Use::prior
                        : statement.kind == StatementKind::observe ? Use::observation
                                                                   : Use::draw;
        costs_.of_model.add_child(resolve_distribution(statement.distribution, use));
    }
    check_cost(costs_.of_model, statement.span);

    // `output m = m` shows a value under the name that it already has.
    const bool shows_itself = statement.kind == StatementKind::output &&
                              statement.value.form == Form::name &&
                              statement.value.word() == statement.name.word();
    if (statement.name.present() && !shows_itself) {
        declare(statement.name);
    }
}

void Resolver::add_imports(const Definitions& imported) {
    for (const auto& [name, theirs] : imported) {
        std::vector<const Statement*>& ours = definitions_[name];
        // Two are enough to report a clash.
        for (const Statement* definition : theirs) {
            if (ours.size() < 2 && std::find(ours.begin(), ours.end(), definition) == ours.end()) {
                ours.push_back(definition);
            }
        }
    }
}

void Resolver::define(const Statement& definition) {
    for (const Expression& argument : definition.items.children) {
        const auto [place, added] = arguments_.emplace(argument.word(), &argument);
        if (!added) {
            already_declared(argument, *place->second);
        }
    }
    defining_ = &definition;
    const Cost cost = resolve_value(definition.value);
    defining_ = nullptr;
    arguments_.clear();
    check_cost(cost, definition.name.span);
    costs_.of_definitions[&definition] = cost;

    std::vector<const Statement*>& known = definitions_[definition.name.word()];
    if (!known.empty() && known[0]->span.source == definition.span.source) {
        already_declared(definition.name, known[0]->name);
    }
    known = {&definition};
}

void Resolver::declare(const Expression& name, const Expression* column) {
    const auto [place, added] = values_.emplace(name.word(), Declaration{&name, column});
    if (!added) {
        already_declared(name, *place->second.name);
    }
}

void Resolver::resolve_file_data(const Statement& statement) {
    for (const Expression& column : statement.items.children) {
        const Expression& name = column.children.back();
        if (name.form != Form::name) {
            throw model_error(name.span,
                              fmt::format("the column {} needs a name", brief(name.span)),
                              fmt::format("write {} as x", brief(name.span)));
        }
        const Expression& header = column.children.front();
        if (header.form == Form::number && !(header.number >= 1 && header.number <= limits::rows &&
                                             header.number == std::floor(header.number))) {
            throw model_error(header.span,
                              fmt::format("there is no column at position {}", brief(header.span)),
                              "positions are 1, 2, 3 and so on; a header goes in quotes");
        }
        declare(name, &header);
    }
    std::vector<Filter>& filters = program_.filters[&statement];
    if (statement.value.present()) {
        filters = filters_of(statement.value);
    }
    for (Filter& filter : filters) {
        filter_ = &filter;
        costs_.of_model.add_child(resolve_value(*filter.condition));
    }
    filter_ = nullptr;
    check_cost(costs_.of_model, statement.span);
}

/// In a `where`, a word is a column unless the model has given it another value. Null if not.
const Expression* Resolver::column_named(const Expression& leaf) const {
    if (filter_ == nullptr || (leaf.form != Form::name && leaf.form != Form::text)) {
        return nullptr;
    }
    if (leaf.form == Form::text) {
        return &leaf;
    }
    if (arguments_.contains(leaf.word())) {
        return nullptr;
    }
    if (const auto found = values_.find(leaf.word()); found != values_.end()) {
        return found->second.column;
    }
    return built_in_constant(leaf.word()) ? nullptr : &leaf;
}

void Resolver::read_column(const Expression& leaf, std::optional<std::string> text) {
    program_.meanings[&leaf] = &leaf;
    ColumnName column = column_name_of(*column_named(leaf));
    column.span = leaf.span;
    filter_->inputs.push_back({&leaf, std::move(column), std::move(text)});
}

/// `g == "a"` becomes `(1 where g is "a") == 1`.
bool Resolver::resolve_text_comparison(const Expression& expression) {
    const std::vector<Expression>& parts = expression.children;
    if (expression.form != Form::chain || (parts[1].word() != "==" && parts[1].word() != "!=")) {
        return false;
    }
    const bool text_last = parts[2].form == Form::text;
    const Expression& text = parts[text_last ? 2 : 0];
    const Expression& column = parts[text_last ? 0 : 2];
    if (text.form != Form::text || column_named(column) == nullptr) {
        return false;
    }
    read_column(column, canonical_text(text.word()));
    program_.meanings[&text] = 1.0;
    return true;
}

}  // namespace modelc
