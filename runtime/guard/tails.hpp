#pragma once

#include "core/graph/precise.hpp"
#include "runtime/guard/point_density.hpp"

namespace modelc {

/// Envelopes bound the mass only as far as the doubles go, and a tail can be endless however little
/// of it lies there. This looks at how the density falls, and never at how low it is.
///
/// Let g multiply each coordinate j by R^e_j. It maps the domain into itself, with Jacobian
/// J = R^sum(e), and carries any small neighbourhood of a point x to infinitely many that are
/// disjoint. So if p(g x) J does not fall as R grows, the mass is infinite. That is tried for the
/// dilations that models have: one coordinate, a pair, and a scale with all the flat locations.
///
/// Throws ModelError. x must be a generic point of the block, such as a draw.
void refuse_endless_tails(const BlockDensity& density, const std::vector<double>& x,
                          const Poll& poll = {});

/// False if constraints or remote data leave too little density at x for that test to go by.
bool shows_tails(const BlockDensity& density, const std::vector<double>& x);

}  // namespace modelc
