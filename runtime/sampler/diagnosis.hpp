#pragma once

#include <span>
#include <string>

#include "runtime/sampler/partition.hpp"

namespace modelc {

/// The warning for the first statement that is undefined at the point; empty if there is none.
std::string undefined_warning(const Block& block, std::span<const double> point);

/// The error for a block with no mass. `box` is a part of it that was dropped.
ModelError no_mass_error(const Block& block, const Box& box);

/// Which coordinates and which line keep the bound loose, and what to try.
std::string describe_difficulty(const Block& block, Partition& partition, double acceptance);

}  // namespace modelc
