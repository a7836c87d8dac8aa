#include "runtime/astar/mode_bracket.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace modelc::paper {

void ModeBracket::record(double x, double value) {
    if (value < least_value) {
        return;
    }
    Point lower{x, value};
    if (lower.value > highest_.value) {
        std::swap(lower, highest_);
    }
    lower.value += margin * (1 + std::abs(lower.value));
    if (!(lower.value < highest_.value)) {
        return;
    }
    if (left_.x < lower.x && lower.x < highest_.x) {
        left_ = lower;
    } else if (highest_.x < lower.x && lower.x < right_.x) {
        right_ = lower;
    }
}

double ModeBracket::bound(Range side) const {
    return std::min(side.hi <= left_.x ? left_.value : infinity,
                    side.lo >= right_.x ? right_.value : infinity);
}

}  // namespace modelc::paper
