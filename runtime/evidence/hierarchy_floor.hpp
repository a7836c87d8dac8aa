#pragma once

#include <span>

#include "compiler/rewrite/block.hpp"
#include "runtime/tape/programs.hpp"

namespace modelc {

/// At most the log mass of a block that is a hierarchy. It is close if the points are draws.
double least_log_mass_of_hierarchy(const Block& block, const SimdBackend& backend,
                                   std::span<const double> draws);

}  // namespace modelc
