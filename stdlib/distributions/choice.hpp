#pragma once

#include "stdlib/distributions/distribution.hpp"

namespace modelc {

/// `chosen` in the rows where the condition is not 0, and `otherwise` in the rest.
DistributionPtr choice(Expr condition, DistributionPtr chosen, DistributionPtr otherwise);

}  // namespace modelc
