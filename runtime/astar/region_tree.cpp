#include "runtime/astar/region_tree.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace modelc::paper {

void RegionTree::add(SearchRegion region) {
    const double log_weight = region.log_weight();
    if (log_weight == -infinity) {
        return;
    }
    if (free_slots_.empty()) {
        if (regions_.size() == capacity()) {
            grow();
        }
        free_slots_.push_back(regions_.size());
        regions_.emplace_back();
    }
    const std::size_t slot = free_slots_.back();
    free_slots_.pop_back();
    regions_[slot] = std::move(region);
    set_weight(slot, log_weight);
}

SearchRegion RegionTree::take(std::size_t slot) {
    set_weight(slot, -infinity);
    free_slots_.push_back(slot);
    return std::move(regions_[slot]);
}

std::size_t RegionTree::pick_by_weight(Random& random) const {
    std::size_t node = 1;
    while (node < capacity()) {
        node = 2 * node + (random.uniform() < tree_[node].left_share ? 0 : 1);
    }
    return node - capacity();
}

std::size_t RegionTree::heaviest() const {
    std::size_t node = 1;
    while (node < capacity()) {
        const bool on_left = tree_[2 * node].largest_log_weight == tree_[node].largest_log_weight;
        node = 2 * node + (on_left ? 0 : 1);
    }
    return node - capacity();
}

void RegionTree::grow() {
    const auto leaves = static_cast<std::ptrdiff_t>(capacity());
    std::vector<Subtree> larger(2 * tree_.size());
    std::copy(tree_.begin() + leaves, tree_.end(), larger.begin() + 2 * leaves);
    tree_ = std::move(larger);
    for (std::size_t node = capacity() - 1; node > 0; --node) {
        combine(node);
    }
}

void RegionTree::set_weight(std::size_t slot, double log_weight) {
    const std::size_t leaf = capacity() + slot;
    tree_[leaf] = {log_weight, log_weight};
    for (std::size_t node = leaf / 2; node > 0; node /= 2) {
        combine(node);
    }
}

void RegionTree::combine(std::size_t node) {
    const double left = tree_[2 * node].log_weight;
    const double right = tree_[2 * node + 1].log_weight;
    const double ratio = left == right ? 1 : std::exp(-std::abs(left - right));
    tree_[node] = {
        std::max(left, right) + std::log1p(ratio),
        std::max(tree_[2 * node].largest_log_weight, tree_[2 * node + 1].largest_log_weight),
        (left < right ? ratio : 1) / (1 + ratio)};
}

}  // namespace modelc::paper
