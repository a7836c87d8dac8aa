#pragma once

#include <limits>

namespace modelc {

inline constexpr double infinity = std::numeric_limits<double>::infinity();
inline constexpr double undefined = std::numeric_limits<double>::quiet_NaN();
inline constexpr double largest = std::numeric_limits<double>::max();
inline constexpr double smallest = std::numeric_limits<double>::min();
inline constexpr double epsilon = std::numeric_limits<double>::epsilon();

/// The values an expression takes where it is defined: a closed interval of the extended reals, so
/// log([0, 0]) holds -inf. NaN ends mean that it is defined nowhere.
struct Range {
    double lo = -infinity;
    double hi = infinity;
    bool total = true;  ///< Proved to be defined everywhere.

    [[nodiscard]] bool empty() const { return !(lo <= hi); }
    [[nodiscard]] bool contains(double x) const { return lo <= x && x <= hi; }
};

}  // namespace modelc
