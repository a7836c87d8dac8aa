#include "search/mode_bracket.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace modelc::paper {
namespace {

/// Values of o(x) are rounded, so a difference below this margin does not tell where the mode is.
double raised(double value) {
    constexpr double margin = 1e-7;
    return value + margin * (1 + std::abs(value));
}

}  // namespace

void ModeBracket::record(double x, double value) {
    // A value of -inf may be an overflow, and would bound a whole side by zero density.
    if (value == -infinity) {
        return;
    }
    Point lower{x, value};
    if (lower.value > highest_.value) {
        std::swap(lower, highest_);
    }
    lower.value = raised(lower.value);
    if (!(lower.value < highest_.value)) {
        return;
    }
    if (left_.x < lower.x && lower.x < highest_.x) {
        left_ = lower;
    } else if (highest_.x < lower.x && lower.x < right_.x) {
        right_ = lower;
    }
}

double ModeBracket::bound(Side side) const {
    return std::min(side.hi <= left_.x ? left_.value : infinity,
                    side.lo >= right_.x ? right_.value : infinity);
}

}  // namespace modelc::paper
