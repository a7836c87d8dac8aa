#include "dsl/token.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "dsl/limits.hpp"
#include "dsl/utf8.hpp"

namespace modelc {
namespace {

using namespace std::string_view_literals;

constexpr std::array statement_words{"data"sv,   "param"sv,        "let"sv,    "observe"sv,
                                     "factor"sv, "require"sv,      "output"sv, "predict"sv,
                                     "fn"sv,     "distribution"sv, "import"sv};
constexpr std::array expression_words{"if"sv, "then"sv, "else"sv, "or"sv, "and"sv, "not"sv, "in"sv};

/// After the first four come other languages' operators, kept whole for the sake of hints.
constexpr std::array two_byte_symbols{"<="sv, ">="sv, "=="sv, "!="sv, "&&"sv, "||"sv,
                                      "**"sv, ".*"sv, "./"sv, "/*"sv, "+="sv};

bool is_digit(char32_t c) { return c >= '0' && c <= '9'; }

bool is_blank(char32_t c) {
    return c == ' ' || (c >= '\t' && c <= '\r') || c == 0xA0 || (c >= 0x2000 && c <= 0x200B) ||
           c == 0x202F || c == 0x3000 || c == 0xFEFF;
}

/// Beyond ASCII, all but the blocks of punctuation and mathematical signs.
bool is_letter(char32_t c) {
    if (c < 0xC0) {
        return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_' || c == U'µ';
    }
    const bool sign = c == U'×' || c == U'÷' || (c >= 0x2000 && c <= 0x207F) ||
                      (c >= 0x2190 && c <= 0x2BFF) || (c >= 0x3000 && c <= 0x303F) ||
                      (c >= 0xFEFF && c <= 0xFF20);
    return !sign;
}

/// The end of the run of characters from `at` that pass the test.
template <typename Test>
std::size_t skip_while(std::string_view text, std::size_t at, Test test) {
    while (at < text.size()) {
        const Character next = first_character(text.substr(at));
        if (!next.valid || !test(next.code)) {
            break;
        }
        at += next.bytes;
    }
    return at;
}

std::size_t skip_blanks_and_comments(std::string_view text, std::size_t at) {
    for (;;) {
        at = skip_while(text, at, is_blank);
        if (!text.substr(at).starts_with('#') && !text.substr(at).starts_with("//")) {
            return at;
        }
        at = std::min(text.find_first_of("\r\n", at), text.size());
    }
}

/// 0 if the text does not start with a number.
std::size_t number_length(std::string_view text) {
    std::size_t end = skip_while(text, 0, is_digit);
    if (text.substr(end).starts_with('.')) {
        end = skip_while(text, end + 1, is_digit);
    }
    if (end == 0 || text.substr(0, end) == ".") {
        return 0;
    }
    if (end + 1 < text.size() && (text[end] == 'e' || text[end] == 'E')) {
        const std::size_t digits = end + (text[end + 1] == '+' || text[end + 1] == '-' ? 2 : 1);
        const std::size_t exponent_end = skip_while(text, digits, is_digit);
        return exponent_end > digits ? exponent_end : end;
    }
    return end;
}

bool is_among(std::span<const std::string_view> words, std::string_view word) {
    return std::find(words.begin(), words.end(), word) != words.end();
}

/// A quote that is not closed on its line is a symbol.
Token first_token(std::string_view text) {
    if (const std::size_t length = number_length(text); length > 0) {
        return {TokenKind::number, text.substr(0, length)};
    }
    const Character first = first_character(text);
    if (first.valid && is_letter(first.code)) {
        const auto continues = [](char32_t c) { return is_letter(c) || is_digit(c); };
        const std::string_view word = text.substr(0, skip_while(text, 0, continues));
        const bool reserved = is_among(statement_words, word) || is_among(expression_words, word);
        return {reserved ? TokenKind::keyword : TokenKind::name, word};
    }
    if (first.code == '"') {
        const std::size_t close =
            skip_while(text, 1, [](char32_t c) { return c != '"' && (c >= ' ' || c == '\t'); });
        if (text.substr(close).starts_with('"')) {
            return {TokenKind::text, text.substr(0, close + 1)};
        }
    }
    const bool pair = is_among(two_byte_symbols, text.substr(0, 2));
    return {TokenKind::symbol, text.substr(0, pair ? 2 : first.bytes)};
}

}  // namespace

std::span<const std::string_view> statement_keywords() { return statement_words; }

std::vector<Token> tokenize(const std::shared_ptr<const Source>& source) {
    const std::string_view text = source->text;
    std::vector<Token> tokens;
    std::size_t end = 0;
    for (std::size_t at = skip_blanks_and_comments(text, 0); at < text.size();
         at = skip_blanks_and_comments(text, end)) {
        if (tokens.size() == limits::tokens) {
            throw model_error(
                {source, at, at},
                fmt::format("the file is past the limit of {} tokens", limits::tokens),
                "keep data in a file: data x from \"file.csv\"");
        }
        tokens.push_back(first_token(text.substr(at)));
        end = at + tokens.back().spelling.size();
    }
    tokens.push_back({TokenKind::end, text.substr(end, 0)});
    return tokens;
}

Span span_of(const std::shared_ptr<const Source>& source, const Token& first, const Token& last) {
    const char* const start = source->text.data();
    return {source, static_cast<std::size_t>(first.spelling.data() - start),
            static_cast<std::size_t>(last.spelling.data() - start) + last.spelling.size()};
}

}  // namespace modelc
