#pragma once

#include <cstddef>
#include <string>
#include <vector>

namespace modelc {

/// What a model wants of a file. It tells which of the file's lines are the table.
struct TableRequest {
    std::vector<std::string> names;
    std::vector<std::size_t> positions;  ///< From 1.
    std::vector<std::string> labels;     ///< The texts that a `where` compares a column with.

    [[nodiscard]] bool is_by_position() const { return names.empty() && !positions.empty(); }
};

}  // namespace modelc
