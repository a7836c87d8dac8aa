#pragma once

#include <string>
#include <string_view>

#include "compiler/data/cell.hpp"

namespace modelc {

/// An ISO date or date-time as days since 1970-01-01 in UTC, or h:mm:ss as seconds, each with its
/// mark. Anything else is text.
CellReading read_time(std::string_view text);

/// The reverse, to the millisecond. They give nothing for a value that has no such spelling.
std::string date_text(double days);
std::string clock_text(double seconds);

}  // namespace modelc
