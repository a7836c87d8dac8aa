#pragma once

#include <cstddef>
#include <vector>

#include "core/numeric/random.hpp"
#include "runtime/astar/search_region.hpp"

namespace modelc::paper {

/// Disjoint regions under a balanced tree of their weights, so that each operation takes
/// logarithmic time. Weights may be infinite.
class RegionTree {
public:
    [[nodiscard]] std::size_t size() const { return regions_.size() - free_slots_.size(); }
    [[nodiscard]] double log_weight() const { return tree_[1].log_weight; }
    [[nodiscard]] const SearchRegion& operator[](std::size_t slot) const { return regions_[slot]; }

    /// A region of no weight is dropped.
    void add(SearchRegion region);
    SearchRegion take(std::size_t slot);

    /// These give a slot, and need a tree that is not empty.
    [[nodiscard]] std::size_t pick_by_weight(Random& random) const;
    [[nodiscard]] std::size_t heaviest() const;

private:
    struct Subtree {
        double log_weight = -infinity;
        double largest_log_weight = -infinity;
        double left_share = 0;
    };

    [[nodiscard]] std::size_t capacity() const { return tree_.size() / 2; }
    void grow();
    void set_weight(std::size_t slot, double log_weight);
    void combine(std::size_t node);

    std::vector<SearchRegion> regions_;
    std::vector<std::size_t> free_slots_;

    /// Node k has children 2k and 2k + 1. Slot s is the leaf capacity() + s.
    std::vector<Subtree> tree_ = std::vector<Subtree>(2);
};

}  // namespace modelc::paper
