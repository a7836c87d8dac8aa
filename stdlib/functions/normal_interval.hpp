#pragma once

#include "core/graph/graph.hpp"

namespace modelc {

/// log(Phi(hi) - Phi(lo)), or -inf unless lo < hi. It is jointly concave, by Prekopa's theorem.
/// Its error is about 1e-16 over the interval's width.
Expr log_normal_interval(Expr lo, Expr hi);

}  // namespace modelc
