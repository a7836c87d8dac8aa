#include "compiler/data/missing_codes.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <string>

namespace modelc {

std::optional<std::size_t> find_missing_code(std::span<const double> values) {
    const auto lowest = std::min_element(values.begin(), values.end());
    if (lowest == values.end() || *lowest > -99) {
        return std::nullopt;
    }
    const double code = *lowest;
    // Well logs use -999.25.
    const bool is_of_nines =
        fmt::format("{}", -code).find_first_not_of("9.") == std::string::npos || code == -999.25;
    const auto is_near = [&](double value) { return value != code && value < code / 2; };
    if (!is_of_nines || std::any_of(values.begin(), values.end(), is_near)) {
        return std::nullopt;
    }
    return static_cast<std::size_t>(lowest - values.begin());
}

}  // namespace modelc
