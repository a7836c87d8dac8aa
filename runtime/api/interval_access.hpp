#pragma once

#include <initializer_list>

#include "core/numeric/box.hpp"
#include "core/numeric/function.hpp"
#include "modelc/interval.hpp"

namespace modelc {

struct IntervalAccess {
    /// For a callback that a sampler is about to call. Whatever is computed from the interval uses
    /// the sampler's arithmetic, and relies on its floating-point environment.
    static Interval from_sampler(Range side, Arithmetic arithmetic);

    static Interval apply(const Function& function, std::initializer_list<Interval> arguments);

    /// Min or max, which on doubles may pass over an argument that is NaN.
    static Interval choose(Op op, Interval a, Interval b);
};

}  // namespace modelc
