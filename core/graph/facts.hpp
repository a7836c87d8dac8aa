#pragma once

#include "core/graph/graph.hpp"

namespace modelc {

/// Fills in the range and flags of a new node from those of its arguments.
void derive_facts(const Graph& graph, Node& node);

}  // namespace modelc
