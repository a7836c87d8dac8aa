#pragma once

#include <vector>

#include "runtime/advice/climb.hpp"

namespace modelc {

/// The separate peaks that climbs from many starts reach, the highest first, without those far
/// below it. Others may exist. Empty if no point of positive density was found.
std::vector<Peak> find_peaks(const Landscape& landscape, Random& random,
                             const IsOutOfTime& is_out_of_time);

}  // namespace modelc
