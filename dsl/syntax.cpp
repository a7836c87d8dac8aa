#include "dsl/syntax.hpp"

#include <span>

#include "dsl/utf8.hpp"

namespace modelc {
namespace {

std::string joined(std::span<const Expression> parts, std::string_view separator) {
    std::string text;
    for (const Expression& part : parts) {
        text += text.empty() ? "" : separator;
        text += to_string(part);
    }
    return text;
}

std::string conditional_to_string(std::span<const Expression> parts) {
    std::string text;
    for (; parts.size() > 1; parts = parts.subspan(2)) {
        text += "if " + joined(parts.first(2), " then ") + " else ";
    }
    return "(" + text + to_string(parts[0]) + ")";
}

}  // namespace

std::string_view Expression::word() const {
    const std::string_view spelling = text_of(span);
    return form == Form::text ? spelling.substr(1, spelling.size() - 2) : spelling;
}

std::string to_string(const Expression& expression) {
    const std::span<const Expression> parts = expression.children;
    switch (expression.form) {
        case Form::prefix:
        case Form::chain:
            return "(" + joined(parts, " ") + ")";
        case Form::conditional:
            return conditional_to_string(parts);
        case Form::call:
            return to_string(parts[0]) + "(" + joined(parts.subspan(1), ", ") + ")";
        case Form::list:
            return "[" + joined(parts, ", ") + "]";
        case Form::index:
            return joined(parts, "");
        case Form::truncation:
            return "(" + to_string(parts[0]) + " in [" + joined(parts.subspan(1), ", ") + "])";
        case Form::column:
            return joined(parts, " as ");
        case Form::binding:
            return joined(parts, " in ");
        case Form::element:
            return to_string(parts[0]) + "[" + joined(parts.subspan(1), "] = ");
        default:
            return std::string(text_of(expression.span));
    }
}

std::string brief(const Span& span) {
    constexpr std::size_t longest = 60;
    std::string text;
    for (std::string_view rest = text_of(span); !rest.empty();) {
        if (text.size() >= longest) {
            return text + "...";
        }
        const Character next = first_character(rest);
        if (next.code > ' ') {
            text += next.is_printable() ? rest.substr(0, next.bytes) : "?";
        } else if (!text.ends_with(' ')) {
            text += ' ';
        }
        rest.remove_prefix(next.bytes);
    }
    return text;
}

}  // namespace modelc
