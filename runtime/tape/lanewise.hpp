#pragma once

// What a SIMD backend calls, one lane at a time, for functions that it has no code for.

#include <cstddef>

#include "core/numeric/function.hpp"

namespace modelc {

/// A unary function on [lo, hi]: f'' lies in `curvature`, which is the whole line if unknown.
struct LaneShape {
    Range range;
    Range at_lo;
    Range at_hi;
    Range curvature;
};

LaneShape lane_shape(const Function& function, double lo, double hi, Arithmetic arithmetic);

/// f(x) and f'(x) enclosed, for a function that is smooth on [lo, hi], which holds x.
struct LaneTangent {
    Range value;
    Range slope;
    double curvature;  ///< About f''(x).
};

LaneTangent lane_tangent(const Function& function, double x, double lo, double hi,
                         Arithmetic arithmetic);

/// Within one unit in the last place, by MPFR.
double precise_value(Op op, double x);

}  // namespace modelc
