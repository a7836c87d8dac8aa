#pragma once

#include "core/numeric/function.hpp"

namespace modelc {

/// h(p, q) = q (p + q / 2) + log Phi(p + q), the log of the integral of phi(p - w) e^(q w) over
/// w > 0. As q falls both of its terms grow as q^2 and their sum does not, so it is kept whole.
const Function& tilted_log_cdf_function();

}  // namespace modelc
