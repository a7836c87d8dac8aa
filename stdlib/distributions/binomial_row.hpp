#pragma once

#include "core/graph/graph.hpp"

namespace modelc {

/// The log probability of y successes in n trials at log odds eta, as one function. It serves as a
/// cap: the upper end of its range is the greatest value over n and eta, if y is one number.
Expr binomial_row(Expr n, Expr eta, Expr y);

}  // namespace modelc
