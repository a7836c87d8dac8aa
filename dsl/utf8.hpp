#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace modelc {

struct Character {
    char32_t code = 0;
    std::size_t bytes = 1;
    bool valid = false;  ///< If not, it is one stray byte, and `code` is that byte.

    /// False for a stray byte, and for the controls that a terminal would obey.
    [[nodiscard]] bool is_printable() const {
        return valid && code >= ' ' && !(code >= 0x7F && code < 0xA0);
    }
};

/// The first character of a text that is not empty.
Character first_character(std::string_view text);

std::u32string characters_of(std::string_view text);

}  // namespace modelc
