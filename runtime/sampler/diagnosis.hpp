#pragma once

#include <span>
#include <string>

#include "runtime/sampler/partition.hpp"

namespace modelc {

/// The warning for the first statement that is undefined at the point; empty if there is none.
std::string undefined_warning(const Block& block, std::span<const double> point);

/// The error for a block with no mass. `box` is a part of it that was dropped.
ModelError no_mass_error(const Block& block, const Box& box);

/// Which line and coordinates keep the bound loose, by what the regions hold already. It changes
/// nothing, so a run may go on. `partition` is null if the block has no boxes.
std::string describe_cause(const Block& block, const Partition* partition);

/// The same for a run that has stopped, with how near it came.
std::string describe_difficulty(const Block& block, Partition& partition, double acceptance);

}  // namespace modelc
