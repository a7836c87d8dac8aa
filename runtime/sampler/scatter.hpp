#pragma once

#include "compiler/rewrite/block.hpp"

namespace modelc {

/// A value of the coordinate at which to check something: a draw from its law. If it has none, it
/// is spread over a finite domain, or with heavy tails about the axis's centre.
double scatter(const BlockAxis& axis, Random& random);

}  // namespace modelc
