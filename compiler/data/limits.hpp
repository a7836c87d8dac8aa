#pragma once

#include <cstddef>

namespace modelc {

constexpr std::size_t max_data_rows = 10'000'000;
constexpr std::size_t max_data_columns = 100'000;
constexpr std::size_t max_data_cells = 50'000'000;
constexpr std::size_t max_lines_above_header = 1000;
constexpr std::size_t max_json_depth = 64;

}  // namespace modelc
