#pragma once

#include <cstddef>
#include <string>
#include <vector>

namespace modelc::cli {

/// Rows of cells in aligned columns: the first and any from `first_trailing` on to the left.
std::string aligned_table(const std::vector<std::vector<std::string>>& rows,
                          std::size_t first_trailing);

}  // namespace modelc::cli
