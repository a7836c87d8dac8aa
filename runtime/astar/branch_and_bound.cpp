#include "runtime/astar/branch_and_bound.hpp"

#include <algorithm>
#include <utility>

namespace modelc::paper {

BranchAndBound::BranchAndBound(CheckedTarget& target, const Random& random)
    : target_(target), random_(random), root_(target.root()), x_(target.dimension()) {
    queue_.push({root_});
}

bool BranchAndBound::step() {
    constexpr double tolerance = 0.05;  // Rejection then costs at most 5% more than it must.
    constexpr std::size_t enough_steps = 20000;

    SearchRegion region = queue_.pop().region;
    target_.propose(region, random_, x_);
    highest_value_ = std::max(highest_value_, target_.evaluate(region, x_));
    if (auto parts = target_.split(region, x_)) {
        for (SearchRegion& part : *parts) {
            target_.tighten(part);
            push(std::move(part));
        }
    } else {
        push(std::move(region));
    }
    if (queue_.empty()) {
        refuse_zero_mass();
    }
    ++steps_;
    const double bound = queue_.top().region.bound;
    const bool usable = bound < infinity && highest_value_ > -infinity;
    return usable && (bound <= highest_value_ + tolerance || steps_ >= enough_steps);
}

void BranchAndBound::push(SearchRegion region) {
    if (region.log_weight() > -infinity) {
        queue_.push({std::move(region)});
    }
}

}  // namespace modelc::paper
