#pragma once

#include <span>
#include <string_view>

#include "dsl/token.hpp"

namespace modelc {

inline constexpr std::string_view a_statement = "a statement";

/// The error for finding tokens[at] in place of what was expected. Its hint gives our spelling of
/// what a word processor, Stan, R or Python would have written.
ModelError syntax_error(const std::shared_ptr<const Source>& source, std::span<const Token> tokens,
                        std::size_t at, std::string_view expected);

}  // namespace modelc
