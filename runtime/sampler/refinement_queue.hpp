#pragma once

#include <algorithm>
#include <cassert>
#include <cstddef>
#include <utility>
#include <vector>

namespace modelc {

/// Regions that wait to be split, greatest first. Unlike std::priority_queue, it gives up its items
/// by move and can be read through.
template <class Item>
class RefinementQueue {
public:
    [[nodiscard]] bool empty() const { return heap_.empty(); }
    [[nodiscard]] std::size_t size() const { return heap_.size(); }
    [[nodiscard]] const Item& top() const { return heap_.front(); }

    /// In no particular order.
    [[nodiscard]] const std::vector<Item>& items() const { return heap_; }
    std::vector<Item> take_all() { return std::exchange(heap_, {}); }

    void push(Item item) {
        heap_.push_back(std::move(item));
        std::push_heap(heap_.begin(), heap_.end());
    }

    Item pop() {
        assert(!empty());
        std::pop_heap(heap_.begin(), heap_.end());
        Item item = std::move(heap_.back());
        heap_.pop_back();
        return item;
    }

    /// How many to split at once, for threads to share: a sixteenth, so that the order stays close
    /// to best first, and no more than 40 ms of counted work, so that limits are noticed.
    [[nodiscard]] std::size_t round_size(double nanoseconds_a_bound) const {
        const auto affordable =
            static_cast<std::size_t>(std::min(40e6 / nanoseconds_a_bound, 2048.0));
        return std::min(std::max<std::size_t>(std::min(size() / 16, affordable), 1), size());
    }

private:
    std::vector<Item> heap_;
};

}  // namespace modelc
