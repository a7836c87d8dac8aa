#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <string_view>

#include "modelc/error.hpp"

namespace modelc {

inline constexpr std::string_view byte_order_mark = "\xEF\xBB\xBF";

struct Source {
    std::string name;
    std::string text;
};

/// Bytes [begin, end) of a source. Without a source it is nowhere in particular.
struct Span {
    std::shared_ptr<const Source> source;
    std::size_t begin = 0;
    std::size_t end = 0;
};

/// Columns count characters, not bytes.
SourcePosition position_of(const Span& span);

std::string_view text_of(const Span& span);

/// "file:line:column: severity: message", then the line, a caret, and the hint if there is one.
std::string diagnostic(const Span& span, std::string_view severity, std::string_view message,
                       std::string_view hint = {});

ModelError model_error(const Span& span, std::string_view message, std::string_view hint = {});

}  // namespace modelc
