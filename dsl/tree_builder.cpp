#include "dsl/tree_builder.hpp"

#include <fmt/core.h>

#include <charconv>
#include <iterator>
#include <utility>

#include "dsl/limits.hpp"
#include "dsl/syntax_error.hpp"

namespace modelc {
namespace {

double read_number(const Span& span) {
    const std::string_view digits = text_of(span);
    double number = 0;
    if (std::from_chars(digits.data(), digits.data() + digits.size(), number).ec != std::errc{}) {
        throw model_error(span, fmt::format("{} is outside the range of doubles", brief(span)),
                          "sizes from 5e-324 to 1.7e308 can be held; infinity is inf");
    }
    return number;
}

Form leaf_form(TokenKind kind) {
    switch (kind) {
        case TokenKind::name:
            return Form::name;
        case TokenKind::number:
            return Form::number;
        case TokenKind::text:
            return Form::text;
        default:
            return Form::symbol;
    }
}

}  // namespace

void TreeBuilder::push_leaf(const Token& token) {
    Expression leaf{leaf_form(token.kind), span_of(source_, token, token)};
    if (leaf.form == Form::number) {
        leaf.number = read_number(leaf.span);
    }
    stack_.push_back(std::move(leaf));
}

void TreeBuilder::reduce(Form form, std::size_t base, const Token& first, const Token& last) {
    const bool optional = form == Form::chain || form == Form::index || form == Form::truncation;
    if (optional && stack_.size() == base + 1) {
        return;
    }
    Expression parent{form, span_of(source_, first, last)};
    const auto children = stack_.begin() + static_cast<std::ptrdiff_t>(base);
    parent.children.assign(std::make_move_iterator(children),
                           std::make_move_iterator(stack_.end()));
    stack_.resize(base);
    stack_.push_back(std::move(parent));
}

void TreeBuilder::pop_into(Expression Statement::*field) {
    statement_.*field = std::move(stack_.back());
    stack_.pop_back();
}

void TreeBuilder::finish_statement(StatementKind kind, const Token& first, const Token& last) {
    statement_.kind = kind;
    statement_.span = span_of(source_, first, last);
    if (tree_.size() == limits::statements) {
        throw model_error(
            statement_.span,
            fmt::format("the file is past the limit of {} statements", limits::statements),
            "one statement can serve a whole vector");
    }
    tree_.push_back(std::exchange(statement_, {}));
}

void TreeBuilder::enter(const Token& token) {
    if (depth_++ > limits::nesting) {
        throw model_error(
            span_of(source_, token, token),
            fmt::format("the expression is nested past the limit of {} levels", limits::nesting),
            "name its parts with let");
    }
}

void TreeBuilder::fail(const Token& found, std::string_view expected) const {
    throw syntax_error(source_, tokens_, static_cast<std::size_t>(&found - tokens_.data()),
                       expected);
}

}  // namespace modelc
