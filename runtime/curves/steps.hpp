#pragma once

#include <span>
#include <vector>

#include "core/numeric/range.hpp"

namespace modelc {

/// How a vector changes from each row to the next, on a box. A growth does not depend on the
/// vector's scale or offset, so it shows the shape of a curve whose amplitude has no limit.
struct Steps {
    std::vector<Range> rises;  ///< Row i + 1, less row i.

    /// Rise i + 1 is rise i times a finite number in range i. A range that reaches below 0 claims
    /// nothing.
    std::vector<Range> growths;

    /// Nothing is known of so many rises.
    void reset(std::size_t count);

    void set_scaled(const Steps& x, Range scalar);
    void set_sum(const Steps& a, const Steps& b);

    /// For max, min or log_sum_exp: they rise with each argument, and by c if both do.
    void set_blend(const Steps& a, const Steps& b);

    /// For f(x), given f' and f'' / f' between each row of x and the next. Either says nothing
    /// unless it is total, and the second needs the first.
    void set_mapped(const Steps& x, std::span<const Range> slopes, std::span<const Range> bends);

    /// Lets rises and growths narrow each other.
    void narrow();
};

inline bool is_known_growth(Range growth) { return growth.lo >= 0; }

}  // namespace modelc
