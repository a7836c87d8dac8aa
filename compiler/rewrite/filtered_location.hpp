#pragma once

#include "compiler/rewrite/ir.hpp"

namespace modelc {

/// Where normal residuals follow a linear recurrence, puts a floor under their sum of squares. If
/// it may be explosive, replaces a coordinate in which they are linear by its distance from its
/// best fit.
void filter_locations(ModelIr& ir);

}  // namespace modelc
