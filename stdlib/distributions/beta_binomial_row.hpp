#pragma once

#include "core/graph/graph.hpp"

namespace modelc {

/// log(B(a + y, b + n - y) / B(a, b)), for counts y and n that are data.
Expr beta_binomial_kernel(Expr n, Expr a, Expr b, Expr y);

}  // namespace modelc
