#include "runtime/tape/lanewise.hpp"

#include <algorithm>
#include <cmath>

#include "core/graph/evaluate.hpp"
#include "runtime/tape/tuning.hpp"

namespace modelc {
namespace {

Range enclose_at(const Function& function, double x, Arithmetic arithmetic) {
    const Range point{x, x};
    return function.enclose(&point, arithmetic);
}

}  // namespace

LaneShape lane_shape(const Function& function, double lo, double hi, Arithmetic arithmetic) {
    const Range argument{lo, hi};
    LaneShape shape{.range = function.enclose(&argument, arithmetic)};
    if (std::isfinite(hi - lo) && shape.range.total) {
        const Range curvature = function.curvature(argument, arithmetic);
        if (curvature.total && !curvature.empty()) {
            shape.curvature = curvature;
            shape.at_lo = enclose_at(function, lo, arithmetic);
            shape.at_hi = enclose_at(function, hi, arithmetic);
        }
    }
    return shape;
}

// f'(x) = (f(y) - f(x)) / (y - x) - f''(t) (y - x) / 2 for some t between x and y.
LaneTangent lane_tangent(const Function& function, double x, double lo, double hi,
                         Arithmetic arithmetic) {
    const double room = hi - x > x - lo ? hi - x : lo - x;
    const double y =
        x + std::copysign(std::min(sweep_tuning::step_share_of_room * std::abs(room),
                                   sweep_tuning::step_share_of_size * (1 + std::abs(x))),
                          room);
    const auto combine = [&](Op op, Range a, Range b) { return enclose(op, a, b, arithmetic); };
    const Range value = enclose_at(function, x, arithmetic);
    const Range step = combine(Op::subtract, {y, y}, {x, x});
    const Range curvature = function.curvature({std::min(x, y), std::max(x, y)}, arithmetic);
    const Range rise = combine(Op::subtract, enclose_at(function, y, arithmetic), value);
    const Range bend = combine(Op::multiply, curvature, combine(Op::multiply, step, {0.5, 0.5}));
    return {value, combine(Op::subtract, combine(Op::divide, rise, step), bend),
            (curvature.lo + curvature.hi) / 2};
}

double precise_value(Op op, double x) {
    if (!std::isfinite(x)) {
        return function(op).value(&x);
    }
    const Range range = enclose_at(function(op), x, Arithmetic::mpfr);
    return std::abs(range.lo) > std::abs(range.hi) ? range.lo : range.hi;
}

}  // namespace modelc
