#pragma once

#include "core/numeric/box.hpp"
#include "core/numeric/range.hpp"

namespace modelc::paper {

/// Bounds that cost nothing, for a unimodal o(x) of one variable: beyond a point that is lower than
/// the highest one seen, o(x) stays below its value at that point.
class ModeBracket {
public:
    /// Values of o(x) are rounded, so a smaller relative difference does not tell where the mode
    /// is.
    static constexpr double margin = 1e-7;

    /// Nor does a value below this, which may come from an overflow.
    static constexpr double least_value = -1e300;

    void record(double x, double value);

    /// Infinite if the side may hold the mode.
    [[nodiscard]] double bound(Range side) const;

private:
    struct Point {
        double x;
        double value;
    };

    Point left_{-infinity, infinity};
    Point highest_{undefined, -infinity};
    Point right_{infinity, infinity};
};

}  // namespace modelc::paper
