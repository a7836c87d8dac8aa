#pragma once

#include "core/graph/routines/affine_form.hpp"

namespace modelc {

/// Each holds on the range x, wherever the function is defined. `image` encloses the function on x,
/// and is the band of a level line if no better one is known.
BandedLine line_of(const Function& f, Range x, Range image, Arithmetic arithmetic);
BandedLine line_of_power(Range x, double exponent, Range image, Arithmetic arithmetic);
BandedLine line_of_reciprocal(Range x, Range image);

/// Of max(x, left x), for `left` 0 or -1.
BandedLine line_of_kink(Range x, double left);

}  // namespace modelc
