#pragma once

#include <vector>

#include "core/numeric/range.hpp"

namespace modelc {

/// Holds the values with a margin: about `sds` standard deviations each way if they are normal, and
/// more on the side of a longer tail. It nears an end of the support by ratios, and never passes
/// it.
Range range_round(std::vector<double> values, Range support, double sds);

/// The range, with each end moved out if the draws come near it, unless it is the support's.
Range clear_of(std::vector<double> draws, Range range, Range support);

/// Each end moved out to a number with few digits.
Range rounded_outward(Range range, Range support);

}  // namespace modelc
