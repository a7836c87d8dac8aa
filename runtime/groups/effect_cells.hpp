#pragma once

#include <vector>

#include "runtime/groups/group_lines.hpp"

namespace modelc {

/// Cells are nodes of a binary tree over this many: node n has the halves 2n and 2n + 1.
inline constexpr std::size_t finest_cells = 8192;

/// Cells of the line of an effect, with their masses under its law.
struct CellTree {
    CellTree(const BlockAxis& axis, const Poll& poll);

    std::vector<double> edges;
    std::vector<double> masses;  ///< By node.
};

/// Of a group's log likelihood, as a function of its level.
struct LevelPeak {
    double place = 0;
    double height = 0;
    double width = 0;  ///< The nearest distance at which it has fallen by about 1 / 2.
};

LevelPeak find_peak(GroupLines& lines, const GroupedRows& groups, std::size_t group);

}  // namespace modelc
