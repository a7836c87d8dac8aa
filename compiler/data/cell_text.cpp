#include "compiler/data/cell_text.hpp"

#include <algorithm>

#include "compiler/data/encoding.hpp"
#include "dsl/utf8.hpp"

namespace modelc {
namespace {

bool is_continuation_byte(char byte) { return (static_cast<unsigned char>(byte) & 0xC0U) == 0x80; }

std::size_t space_length(std::string_view text, bool at_front) {
    const auto edge = static_cast<unsigned char>(at_front ? text.front() : text.back());
    if (edge < 0x80) {
        return edge == ' ' || (edge >= '\t' && edge <= '\r') ? 1 : 0;
    }
    for (const std::string_view space : wide_spaces) {
        if (at_front ? text.starts_with(space) : text.ends_with(space)) {
            return space.size();
        }
    }
    return 0;
}

/// In all four alphabets the two cases lie as far apart as in ASCII.
char32_t lower_case_of(char32_t letter) {
    const bool upper = (letter >= U'A' && letter <= U'Z') ||
                       (letter >= U'À' && letter <= U'Þ' && letter != U'×') ||
                       (letter >= U'Α' && letter <= U'Ω') || (letter >= U'А' && letter <= U'Я');
    return upper ? letter + (U'a' - U'A') : letter;
}

}  // namespace

std::string_view trim_cell(std::string_view text) {
    std::size_t length = 0;
    while (!text.empty() && (length = space_length(text, true)) > 0) {
        text.remove_prefix(length);
    }
    while (!text.empty() && (length = space_length(text, false)) > 0) {
        text.remove_suffix(length);
    }
    return text;
}

std::string fold_case(std::string_view text) {
    std::string folded;
    while (!text.empty()) {
        const Character next = first_character(text);
        if (next.valid) {
            append_code_point(folded, lower_case_of(next.code));
        } else {
            folded += text.front();
        }
        text.remove_prefix(next.bytes);
    }
    return folded;
}

std::string quote_cell(std::string_view text) {
    constexpr std::size_t most_bytes_shown = 40;
    std::size_t length = std::min(text.size(), most_bytes_shown);
    while (length > 0 && length < text.size() && is_continuation_byte(text[length])) {
        --length;
    }
    std::string shown(text.substr(0, length));
    std::replace_if(
        shown.begin(), shown.end(), [](unsigned char byte) { return byte < ' '; }, ' ');
    return '"' + shown + (length < text.size() ? "...\"" : "\"");
}

}  // namespace modelc
