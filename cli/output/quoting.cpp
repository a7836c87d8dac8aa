#include "cli/output/quoting.hpp"

#include <fmt/core.h>

namespace modelc::cli {
namespace {

bool looks_like_formula(std::string_view text) {
    if (text.size() < 2) {
        return false;
    }
    const bool is_signed = text[0] == '+' || text[0] == '-';
    return text[0] == '=' || text[0] == '@' ||
           (is_signed && text.find_first_not_of("0123456789.eE+-") != std::string_view::npos);
}

}  // namespace

std::string csv_field(std::string_view text) {
    std::string field = looks_like_formula(text) ? "'" : "";
    for (const char character : text) {
        field.append(character == '"' ? 2 : 1, character);
    }
    return text.find_first_of(",;\"#\t\r\n") == std::string_view::npos ? field : '"' + field + '"';
}

std::string json_string(std::string_view text) {
    std::string quoted = "\"";
    for (const char character : text) {
        if (static_cast<unsigned char>(character) < ' ') {
            quoted += fmt::format("\\u{:04x}", static_cast<int>(character));
            continue;
        }
        if (character == '"' || character == '\\') {
            quoted += '\\';
        }
        quoted += character;
    }
    return quoted + '"';
}

std::string html_text(std::string_view text) {
    std::string escaped;
    for (const char character : text) {
        if (std::string_view("<>&\"'").find(character) != std::string_view::npos) {
            escaped += fmt::format("&#{};", static_cast<int>(character));
        } else {
            escaped += character;
        }
    }
    return escaped;
}

}  // namespace modelc::cli
