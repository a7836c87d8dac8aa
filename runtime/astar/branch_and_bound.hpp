#pragma once

#include <cstddef>
#include <vector>

#include "runtime/astar/checked_target.hpp"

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
    [[nodiscard]] Region root() const { return {root_.box, root_.log_mass, heap_.front().bound}; }
    [[nodiscard]] std::size_t regions_held() const { return heap_.size(); }

private:
    void push(Region region);

    CheckedTarget& target_;
    Random random_;
    Region root_;
    std::vector<Region> heap_;
    std::vector<double> x_;
    double highest_value_ = -infinity;
    std::size_t steps_ = 0;
};

}  // namespace modelc::paper
