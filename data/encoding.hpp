#pragma once

#include <string>

namespace modelc {

/// UTF-8 without a byte-order mark, from UTF-8, UTF-16, UTF-32 or else Windows-1252. Refuses
/// workbooks, archives and other binary files, calling them `name`.
std::string decode_data_text(std::string bytes, const std::string& name);

void append_code_point(std::string& utf8, char32_t code_point);

/// The code point of a UTF-16 surrogate pair, or 0 if the two are not one.
char32_t join_surrogates(char32_t high, char32_t low);

}  // namespace modelc
