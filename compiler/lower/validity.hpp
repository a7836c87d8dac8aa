#pragma once

#include <optional>
#include <string>

#include "compiler/lower/bound_distribution.hpp"

namespace modelc {

/// 1 in the rows where the arguments of a built-in distribution are valid, and 0 or undefined
/// elsewhere. It is the constant 1 if that can be seen. `drawn` is a draw from the distribution.
Expr valid_arguments(const BoundDistribution& distribution, Expr drawn);

/// If a constant leaves some row of a log density undefined at every point, says which: " in row
/// 3", or "" if it does not matter.
std::optional<std::string> always_undefined(Workspace& workspace, const Value& log_density);

}  // namespace modelc
