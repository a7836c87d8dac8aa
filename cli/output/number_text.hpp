#pragma once

#include <cstddef>
#include <string>

namespace modelc::cli {

/// Enough for the longest number, of 24 bytes, with quotes and a separator.
constexpr std::size_t number_room = 32;

/// Writes the fewest digits that read back as `value`, and returns their end. Whole numbers below
/// 10^16 have no point or exponent. The rest of the doubles are NaN, Inf and -Inf.
char* write_number(char* out, double value);

std::string exact_text(double value);

/// Rounded at the first digit of its standard error.
std::string rounded_text(double value, double error);

}  // namespace modelc::cli
