#pragma once

#include "core/graph/graph.hpp"

namespace modelc {

/// The E with E - e sin(E) = M, for 0 <= e <= 1.
Expr kepler(Expr mean_anomaly, Expr eccentricity);

}  // namespace modelc
