#pragma once

#include <utility>
#include <vector>

#include "compiler/rewrite/groups/hierarchy.hpp"

namespace modelc {

/// Appends a group's rows. Those that are the same but for their weights become one.
void append_group(ConcaveRows& to,
                  std::vector<std::pair<ConcaveRows::Row, std::vector<double>>> rows);

}  // namespace modelc
