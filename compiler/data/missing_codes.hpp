#pragma once

#include <cstddef>
#include <optional>
#include <span>

namespace modelc {

/// The first of the values that looks like a code for "not measured": -99, -999.9 or the like, and
/// far below all the others.
std::optional<std::size_t> find_missing_code(std::span<const double> values);

}  // namespace modelc
