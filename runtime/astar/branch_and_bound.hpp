#pragma once

#include <cstddef>
#include <utility>
#include <vector>

#include "runtime/astar/checked_target.hpp"
#include "runtime/sampler/refinement_queue.hpp"

namespace modelc::paper {

/// Tightens one bound on o(x) over the whole domain, by splitting the region whose bound is
/// highest.
class BranchAndBound {
public:
    BranchAndBound(CheckedTarget& target, const Random& random);

    /// Makes one split. Returns true once the bound is close to a value that o(x) takes, or is
    /// finite and has had its share of work.
    bool step();

    /// The whole domain, with the bound so far.
    [[nodiscard]] SearchRegion root() const {
        return {root_.box, root_.log_mass, queue_.top().region.bound};
    }
    [[nodiscard]] std::size_t regions_held() const { return queue_.size(); }

private:
    struct ByBound {
        SearchRegion region;

        bool operator<(const ByBound& other) const {
            return std::pair(region.bound, region.log_mass) <
                   std::pair(other.region.bound, other.region.log_mass);
        }
    };

    void push(SearchRegion region);

    CheckedTarget& target_;
    Random random_;
    SearchRegion root_;
    RefinementQueue<ByBound> queue_;
    std::vector<double> x_;
    double highest_value_ = -infinity;
    std::size_t steps_ = 0;
};

}  // namespace modelc::paper
