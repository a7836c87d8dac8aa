#pragma once

#include <span>
#include <vector>

namespace modelc {

/// The nodes of Gauss's rule for sums over the points with weights roots^2. The points must rise,
/// and more of them must differ than there are nodes. Where they crowd into fewer clusters than
/// that, the nodes are inaccurate and may coincide.
std::vector<double> gauss_nodes(std::span<const double> points, std::span<const double> roots,
                                std::size_t count);

}  // namespace modelc
