#include "runtime/astar/branch_and_bound.hpp"

#include <algorithm>
#include <utility>

namespace modelc::paper {
namespace {

bool has_smaller_bound(const Region& a, const Region& b) {
    return std::pair(a.bound, a.log_mass) < std::pair(b.bound, b.log_mass);
}

}  // namespace

BranchAndBound::BranchAndBound(CheckedTarget& target, const Random& random)
    : target_(target),
      random_(random),
      root_(target.root()),
      heap_{root_},
      x_(target.dimension()) {}

bool BranchAndBound::step() {
    constexpr double tolerance = 0.05;  // Rejection then costs at most 5% more than it must.
    constexpr std::size_t enough_steps = 20000;

    std::pop_heap(heap_.begin(), heap_.end(), has_smaller_bound);
    Region region = std::move(heap_.back());
    heap_.pop_back();
    target_.propose(region, random_, x_);
    highest_value_ = std::max(highest_value_, target_.evaluate(region, x_));
    if (auto parts = target_.split(region, x_)) {
        for (Region& part : *parts) {
            target_.tighten(part);
            push(std::move(part));
        }
    } else {
        push(std::move(region));
    }
    if (heap_.empty()) {
        refuse_zero_mass();
    }
    ++steps_;
    const double bound = heap_.front().bound;
    const bool usable = bound < infinity && highest_value_ > -infinity;
    return usable && (bound <= highest_value_ + tolerance || steps_ >= enough_steps);
}

void BranchAndBound::push(Region region) {
    if (region.log_weight() > -infinity) {
        heap_.push_back(std::move(region));
        std::push_heap(heap_.begin(), heap_.end(), has_smaller_bound);
    }
}

}  // namespace modelc::paper
