#pragma once

#include <span>
#include <vector>

#include "core/graph/graph.hpp"

namespace modelc {

/// The reference evaluators: one number at a time, straight from the graph. They give every row of
/// x, which must hold no noise.
std::vector<double> evaluate(Expr x, std::span<const double> point);
std::vector<Range> enclose(Expr x, std::span<const Range> box, Arithmetic arithmetic);

/// One operation on ranges.
Range enclose(Op op, Range a, Range b = {}, Arithmetic arithmetic = Arithmetic::fast);

}  // namespace modelc
