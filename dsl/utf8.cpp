#include "dsl/utf8.hpp"

#include <array>

namespace modelc {

Character first_character(std::string_view text) {
    const auto lead = static_cast<unsigned char>(text.front());
    if (lead < 0x80) {
        return {lead, 1, true};
    }
    const Character stray{lead, 1, false};
    const std::size_t bytes = lead < 0xE0 ? 2 : (lead < 0xF0 ? 3 : 4);
    if (lead < 0xC2 || lead > 0xF4 || text.size() < bytes) {
        return stray;
    }
    char32_t code = lead & (0x7FU >> bytes);
    for (std::size_t k = 1; k < bytes; ++k) {
        const auto next = static_cast<unsigned char>(text[k]);
        if ((next & 0xC0U) != 0x80) {
            return stray;
        }
        code = (code << 6U) | (next & 0x3FU);
    }
    constexpr std::array<char32_t, 3> least_code{0x80, 0x800, 0x10000};
    const bool surrogate = code >= 0xD800 && code <= 0xDFFF;
    if (code < least_code[bytes - 2] || code > 0x10FFFF || surrogate) {
        return stray;
    }
    return {code, bytes, true};
}

std::u32string characters_of(std::string_view text) {
    std::u32string result;
    while (!text.empty()) {
        const Character next = first_character(text);
        result += next.code;
        text.remove_prefix(next.bytes);
    }
    return result;
}

}  // namespace modelc
