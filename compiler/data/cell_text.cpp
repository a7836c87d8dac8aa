#include "compiler/data/cell_text.hpp"

#include <utf8proc.h>

#include <algorithm>
#include <cstdlib>
#include <memory>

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

bool is_ascii(std::string_view text) {
    return std::all_of(text.begin(), text.end(), [](unsigned char byte) { return byte < 0x80; });
}

/// Text that is not UTF-8 stays as it is.
std::string composed(std::string_view text, int further_options) {
    // Sorting a run of accents takes quadratic time, and no name or label is this long.
    constexpr std::size_t longest_composed = 1024;
    if (text.size() > longest_composed) {
        return std::string(text);
    }
    utf8proc_uint8_t* result = nullptr;
    const utf8proc_ssize_t length = utf8proc_map(
        reinterpret_cast<const utf8proc_uint8_t*>(text.data()),
        static_cast<utf8proc_ssize_t>(text.size()), &result,
        static_cast<utf8proc_option_t>(UTF8PROC_STABLE | UTF8PROC_COMPOSE | further_options));
    const std::unique_ptr<utf8proc_uint8_t, void (*)(void*)> owner(result, std::free);
    return length < 0 ? std::string(text) : std::string(result, result + length);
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

std::string canonical_text(std::string_view text) {
    return is_ascii(text) ? std::string(text) : composed(text, 0);
}

std::string fold_case(std::string_view text) {
    std::string folded = is_ascii(text) ? std::string(text) : composed(text, UTF8PROC_CASEFOLD);
    for (char& byte : folded) {
        byte = byte >= 'A' && byte <= 'Z' ? static_cast<char>(byte - 'A' + 'a') : byte;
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
