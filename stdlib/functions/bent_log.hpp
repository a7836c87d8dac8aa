#pragma once

#include "core/graph/graph.hpp"

namespace modelc {

/// log(1 + k z) / k, which is z at k = 0. Its range is exact, and it is infinite where k z <= -1.
Expr monotone_bent_log(Expr k, Expr z);

/// The same with an affine form and slopes too, short of overflow. It is undefined where k z < -1.
Expr bent_log(Expr k, Expr z);

}  // namespace modelc
