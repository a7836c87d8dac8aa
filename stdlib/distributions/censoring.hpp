#pragma once

#include <optional>

#include "stdlib/distributions/families.hpp"

namespace modelc {

/// For each row, log P(lo <= X <= hi), or the log density where lo == hi. Ends may be infinite.
Expr log_censored(const Distribution& distribution, Expr lo, Expr hi);

/// Why constant ends can never be observed. `argument` is 0 for lo and 1 for hi.
std::optional<Invalid> check_censoring(const Distribution& distribution, Expr lo, Expr hi);

}  // namespace modelc
