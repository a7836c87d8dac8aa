#include "dsl/syntax_error.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <string>
#include <vector>

#include "dsl/suggest.hpp"
#include "dsl/syntax.hpp"
#include "dsl/utf8.hpp"

namespace modelc {
namespace {

struct Habit {
    std::string_view spellings;  ///< Each between spaces.
    std::string_view hint;
};

constexpr std::string_view no_blocks =
    "there are no blocks as in Stan: write data y from \"file.csv\", param mu ~ normal(0, 1) and "
    "observe y ~ normal(mu, 1)";

constexpr auto symbol_habits = std::to_array<Habit>({
    {" “ ” „ ‘ ’ « » ", "replace curly quotes by straight double quotes: \"...\""},
    {" ' ` ", "text goes in straight double quotes: \"...\""},
    {" \" ", "text must be UTF-8, and end on its line with a straight double quote: \"...\""},
    {" − – — ", "write the minus sign as -"},
    {" × · ⋅ ∗ ", "write a product with *"},
    {" ÷ ", "write a quotient with /"},
    {" ∼ ˜ ～ ", "write the tilde as ~"},
    {" ≤ ≥ ≠ ", "write <=, >= or !="},
    {" ∞ ", "write inf"},
    {" ² ³ ** ", "write a power with ^, as in x^2"},
    {" ; ", "statements need no semicolon: remove it"},
    {" { } ", no_blocks},
    {" && & ", "write and"},
    {" || ", "write or"},
    {" | ", "write or; for a density, write log_pdf(normal(mu, sigma), y)"},
    {" ! ", "write not"},
    {" .* ./ ", "* and / are already elementwise"},
    {" /* ", "comments start with # or //, and end with the line"},
    {" ? ", "write if condition then a else b"},
    {" % ", "for a remainder, write a - b * floor(a / b)"},
    {" . ", "a name holds no dot; rename such a column: data \"Air.Flow\" as air"},
    {" < <= > >= == != ", "comparisons do not chain: write a < b and b < c"},
});

constexpr auto statement_habits = std::to_array<Habit>({
    {" parameters model transformed generated functions ", no_blocks},
    {" target ", "write factor expression, for Stan's target += expression"},
    {" for while ",
     "there are no loops: everything is elementwise, as in observe y ~ normal(mu, 1); a "
     "recurrence is let h[t in 1:n] = ..."},
    {" def function ", "write fn f(x) = expression"},
    {" parameter ", "did you mean param?"},
});

constexpr std::string_view stan_types = " real int vector row_vector matrix array simplex ordered ";

bool lists(std::string_view spellings, const Token& token) {
    return spellings.find(fmt::format(" {} ", token.spelling)) != std::string_view::npos;
}

std::string hint_from(std::span<const Habit> habits, const Token& token) {
    for (const Habit& habit : habits) {
        if (lists(habit.spellings, token)) {
            return std::string(habit.hint);
        }
    }
    return "";
}

bool starts_statement(const Token& token) {
    const std::span<const std::string_view> words = statement_keywords();
    return std::find(words.begin(), words.end(), token.spelling) != words.end();
}

bool starts_line(std::span<const Token> tokens, std::size_t at) {
    if (at == 0) {
        return true;
    }
    const std::string_view gap(tokens[at - 1].spelling.data(), tokens[at].spelling.data());
    return gap.find_first_of("\r\n") != std::string_view::npos;
}

/// The tokens from `at` to the end of its line or a semicolon.
std::span<const Token> rest_of_line(std::span<const Token> tokens, std::size_t at) {
    std::size_t end = at + 1;
    while (end + 1 < tokens.size() && !starts_line(tokens, end) && tokens[end].spelling != ";") {
        ++end;
    }
    return tokens.subspan(at, end - at);
}

/// For a line that starts with a name where a keyword belongs.
std::string statement_hint(const std::shared_ptr<const Source>& source,
                           std::span<const Token> line) {
    const std::string_view first = line[0].spelling;
    const std::string_view second = line.size() > 1 ? line[1].spelling : "";
    const std::string whole = brief(span_of(source, line.front(), line.back()));
    if (second == "=" || (second == "<" && line.size() > 2 && line[2].spelling == "-")) {
        return fmt::format("write let {} = ...", first);
    }
    if (lists(stan_types, line[0]) && second != "~") {
        return fmt::format(
            "there are no types as in Stan: write param {0} ~ normal(0, 1), with in [0, inf] for "
            "bounds, or data {0} from \"file.csv\"",
            line.back().kind == TokenKind::name ? line.back().spelling : "x");
    }
    if (std::string hint = hint_from(statement_habits, line[0]); !hint.empty() && second != "~") {
        return hint;
    }
    const std::vector<std::string> words(statement_keywords().begin(), statement_keywords().end());
    if (std::string hint = did_you_mean(first, words); !hint.empty() && second != "~") {
        return hint;
    }
    if (std::any_of(line.begin(), line.end(), [](const Token& t) { return t.spelling == "~"; })) {
        return fmt::format("write observe {0} for data, or param {0} for an unknown", whole);
    }
    return "";
}

std::string hint_for(const std::shared_ptr<const Source>& source, std::span<const Token> tokens,
                     std::size_t at, std::string_view expected) {
    const Token& found = tokens[at];
    const Token& previous = tokens[at > 0 ? at - 1 : 0];
    if (found.kind == TokenKind::symbol && !first_character(found.spelling).valid) {
        return "save the file as UTF-8";
    }
    if (found.spelling == "<" && (expected == "'~'" || expected == "'='")) {
        return expected == "'='" ? "write ="
                                 : "bounds follow the prior: ~ normal(0, 1) in [0, inf]";
    }
    if (std::string hint = hint_from(symbol_habits, found); !hint.empty()) {
        return hint;
    }
    if (expected == "'~'") {
        return "a distribution follows, as in ~ normal(0, 1)";
    }
    if (found.kind == TokenKind::keyword && !starts_line(tokens, at) &&
        expected.ends_with("name")) {
        return fmt::format("{0} is a keyword; a column of that name is read by data \"{0}\" as x",
                           found.spelling);
    }
    if (found.spelling == "=" && expected != "an expression") {
        return "compare with ==; arguments are given by position, not by name";
    }
    if (found.spelling == "T" && previous.spelling == ")") {
        return "truncate with in [lo, hi], as in normal(0, 1) in [0, inf]";
    }
    if (found.kind == TokenKind::name && previous.kind == TokenKind::number &&
        previous.spelling.end() == found.spelling.begin()) {
        return fmt::format("write a product as {} * {}", previous.spelling, found.spelling);
    }
    if (expected != a_statement) {
        return "";
    }
    const bool named = found.kind == TokenKind::name;
    const std::string hint = named ? statement_hint(source, rest_of_line(tokens, at)) : "";
    return !hint.empty() ? hint
                         : "a statement starts with data, param, let, observe, factor, require, "
                           "output, predict, fn, distribution or import";
}

std::string describe_token(const Token& token, const Span& span) {
    if (token.kind == TokenKind::end) {
        return "the end of the file";
    }
    const Character first = first_character(token.spelling);
    if (!first.is_printable()) {
        return fmt::format("the byte 0x{:02X}", static_cast<unsigned>(first.code));
    }
    return fmt::format("'{}'", brief(span));
}

}  // namespace

ModelError syntax_error(const std::shared_ptr<const Source>& source, std::span<const Token> tokens,
                        std::size_t at, std::string_view expected) {
    Span span = span_of(source, tokens[at], tokens[at]);
    const std::string message =
        fmt::format("expected {}, but found {}", expected, describe_token(tokens[at], span));
    // The mistake lies in the statement that was left unfinished, not in the next one.
    if (at > 0 && starts_statement(tokens[at]) && starts_line(tokens, at)) {
        span.begin = span.end = span_of(source, tokens[at - 1], tokens[at - 1]).end;
    }
    return model_error(span, message, hint_for(source, tokens, at, expected));
}

}  // namespace modelc
