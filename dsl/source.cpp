#include "dsl/source.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "dsl/utf8.hpp"

namespace modelc {
namespace {

/// A long line is shown as this many characters on each side of the caret.
constexpr std::size_t shown_context = 100;

struct Place {
    int line = 1;
    std::string_view before;  ///< The line up to the span,
    std::string_view after;   ///< and the rest of it.
};

/// Lines end with LF, CRLF or CR.
Place place_of(const Span& span) {
    const std::string_view text = span.source->text;
    const std::size_t offset = std::min(span.begin, text.size());
    std::size_t start = text.starts_with(byte_order_mark) ? byte_order_mark.size() : 0;
    start = std::min(start, offset);
    int line = 1;
    for (std::size_t k = start; k < offset; ++k) {
        if (text[k] == '\n' || (text[k] == '\r' && text.substr(k + 1, 1) != "\n")) {
            ++line;
            start = k + 1;
        }
    }
    const std::string_view rest = text.substr(offset);
    return {line, text.substr(start, offset - start), rest.substr(0, rest.find_first_of("\r\n"))};
}

std::size_t count_characters(std::string_view text) {
    std::size_t count = 0;
    for (; !text.empty(); ++count) {
        text.remove_prefix(first_character(text).bytes);
    }
    return count;
}

std::size_t bytes_of_first(std::size_t characters, std::string_view text) {
    std::size_t bytes = 0;
    for (; characters > 0 && bytes < text.size(); --characters) {
        bytes += first_character(text.substr(bytes)).bytes;
    }
    return bytes;
}

/// Replaces what a terminal would obey or garble, character for character.
std::string printable(std::string_view text) {
    std::string result;
    while (!text.empty()) {
        const Character next = first_character(text);
        if (next.code == '\t') {
            result += ' ';
        } else {
            result += next.is_printable() ? text.substr(0, next.bytes) : "?";
        }
        text.remove_prefix(next.bytes);
    }
    return result;
}

std::string excerpt(const Span& span) {
    const Place place = place_of(span);
    const std::size_t column = count_characters(place.before);
    const std::size_t hidden = column - std::min(column, shown_context);
    const std::string before = (hidden > 0 ? "..." : "") +
                               printable(place.before.substr(bytes_of_first(hidden, place.before)));
    const std::string_view after =
        place.after.substr(0, bytes_of_first(shown_context, place.after));
    const std::size_t marked =
        count_characters(after.substr(0, span.end - std::min(span.begin, span.end)));
    return fmt::format("\n  {}{}{}\n  {}^{}", before, printable(after),
                       after.size() < place.after.size() ? "..." : "",
                       std::string(count_characters(before), ' '),
                       std::string(std::max<std::size_t>(marked, 1) - 1, '~'));
}

}  // namespace

SourcePosition position_of(const Span& span) {
    if (!span.source) {
        return {};
    }
    const Place place = place_of(span);
    return {span.source->name, place.line, static_cast<int>(count_characters(place.before)) + 1};
}

std::string_view text_of(const Span& span) {
    if (!span.source) {
        return {};
    }
    return std::string_view(span.source->text).substr(span.begin, span.end - span.begin);
}

std::string diagnostic(const Span& span, std::string_view severity, std::string_view message,
                       std::string_view hint) {
    std::string text = fmt::format("{}: {}", severity, message);
    if (span.source) {
        const SourcePosition position = position_of(span);
        text = fmt::format("{}:{}:{}: {}{}", position.file, position.line, position.column, text,
                           excerpt(span));
    }
    if (!hint.empty()) {
        text += fmt::format("\nhint: {}", hint);
    }
    return text;
}

ModelError model_error(const Span& span, std::string_view message, std::string_view hint) {
    return ModelError(diagnostic(span, "error", message, hint), position_of(span));
}

}  // namespace modelc
