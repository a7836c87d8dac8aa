#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <string_view>
#include <vector>

#include "dsl/syntax.hpp"
#include "dsl/token.hpp"

namespace modelc {

/// The grammar's actions. Finished expressions wait on a stack until their parent takes them. The
/// grammar never backtracks over a token that it has used, so nothing has to be undone.
class TreeBuilder {
public:
    TreeBuilder(std::shared_ptr<const Source> source, std::span<const Token> tokens)
        : source_(std::move(source)), tokens_(tokens) {}

    [[nodiscard]] std::size_t height() const { return stack_.size(); }

    void push_leaf(const Token& token);

    /// Replaces everything above `base` by one node over the tokens [first, last]. Forms that are
    /// only an optional suffix or operator leave a lone operand as it is.
    void reduce(Form form, std::size_t base, const Token& first, const Token& last);

    void pop_into(Expression Statement::*field);
    void finish_statement(StatementKind kind, const Token& first, const Token& last);

    void enter(const Token& token);
    void leave() { --depth_; }

    [[noreturn]] void fail(const Token& found, std::string_view expected) const;

    SyntaxTree take_tree() { return std::move(tree_); }

private:
    std::shared_ptr<const Source> source_;
    std::span<const Token> tokens_;
    std::vector<Expression> stack_;
    Statement statement_;
    SyntaxTree tree_;
    std::size_t depth_ = 0;
};

}  // namespace modelc
