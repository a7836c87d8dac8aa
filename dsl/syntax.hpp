#pragma once

#include <cstdint>
#include <deque>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "dsl/source.hpp"

namespace modelc {

/// What an expression is, and what its children are. Runs of operators and of `else if` are flat,
/// so the limit on nesting bounds the depth of the tree.
enum class Form : std::uint8_t {
    absent,
    number,
    name,
    text,
    symbol,       ///< an operator in a prefix or a chain, or the `:` of `X[:, 1]`
    prefix,       ///< symbol, operand
    chain,        ///< operand, symbol, operand, ...: of one precedence, applied from the left
    conditional,  ///< condition, value, condition, value, ..., the value of the last `else`
    call,         ///< name, arguments...
    list,         ///< elements...
    index,        ///< base, a list for each pair of brackets...
    truncation,   ///< distribution, lo, hi
    column,       ///< name, text or number, and the name after `as` if there is one
    binding,      ///< name, range: the `k in 1:n` of a sum or a let
    element       ///< name, a name or a binding, value: the `h[t] = value` of a let
};

/// Distributions are expressions too: their place tells them apart.
struct Expression {
    Form form = Form::absent;
    Span span;
    double number = 0;
    std::vector<Expression> children;

    [[nodiscard]] bool present() const { return form != Form::absent; }

    /// Of a name or a symbol, or of a text without its quotes.
    [[nodiscard]] std::string_view word() const;
};

enum class StatementKind : std::uint8_t {
    file_data,    ///< data items from file sheet sheet where value
    inline_data,  ///< data name = value
    param,        ///< param name[size] ~ distribution
    let,          ///< let name = value
    observe,      ///< observe value ~ distribution
    factor,       ///< factor value
    require,      ///< require value
    output,       ///< output name = value
    predict,      ///< predict name[size] ~ distribution
    function,     ///< fn name(items) = value
    density,      ///< distribution name(items) = value, the first item being the outcome
    import,       ///< import file, a text or the name of a module
    elements      ///< let items, each an element
};

struct Statement {
    StatementKind kind = StatementKind::let;
    Span span;
    Expression name;
    Expression size;
    Expression value;
    Expression distribution;
    Expression items;  ///< A list.
    Expression file;
    Expression sheet;

    [[nodiscard]] bool is_definition() const {
        return kind == StatementKind::function || kind == StatementKind::density;
    }
};

using SyntaxTree = std::deque<Statement>;

/// Throws ModelError at the first mistake.
SyntaxTree parse(const std::shared_ptr<const Source>& source);

/// With brackets round every operation, so that equal trees give equal text.
std::string to_string(const Expression& expression);

/// The source text on one line, shortened if it is long: for messages.
std::string brief(const Span& span);

}  // namespace modelc
