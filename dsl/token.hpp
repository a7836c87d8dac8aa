#pragma once

#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "dsl/source.hpp"

namespace modelc {

enum class TokenKind : std::uint8_t {
    name,
    keyword,
    number,
    text,    ///< With its quotes.
    symbol,  ///< Anything else, whether or not the grammar knows it.
    end      ///< Empty, just after the last token.
};

struct Token {
    TokenKind kind = TokenKind::end;
    std::string_view spelling;  ///< A view of the source's text.
};

std::span<const std::string_view> statement_keywords();

/// Drops white space and comments. The last token is the end.
std::vector<Token> tokenize(const std::shared_ptr<const Source>& source);

/// From the start of `first` to the end of `last`.
Span span_of(const std::shared_ptr<const Source>& source, const Token& first, const Token& last);

}  // namespace modelc
