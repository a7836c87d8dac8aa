#pragma once

#include <string>
#include <string_view>

#include "modelc/error.hpp"

namespace modelc {

/// An error about a whole file.
ModelError file_error(const std::string& name, std::string_view message, std::string_view hint);

struct DecodedText {
    std::string text;      ///< UTF-8, without a byte-order mark.
    bool guessed = false;  ///< It was all taken for Windows-1252, which nothing can confirm.
};

/// From UTF-8, UTF-16, UTF-32 or else Windows-1252. Refuses binary files, calling them `name`.
DecodedText decode_data_text(std::string bytes, const std::string& name);

bool fits_windows_1252(std::string_view utf8);

void append_code_point(std::string& utf8, char32_t code_point);

/// The code point of a UTF-16 surrogate pair, or 0 if the two are not one.
char32_t join_surrogates(char32_t high, char32_t low);

}  // namespace modelc
