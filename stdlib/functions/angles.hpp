#pragma once

#include "core/graph/graph.hpp"

namespace modelc {

/// An angle with the same sine and cosine as x. The direction of a point on an ellipse, such as an
/// orbit's true anomaly, is given without the jumps of atan2 and the poles of tan.
Expr unwrapped(Expr x);

}  // namespace modelc
