#pragma once

#include <deque>
#include <span>
#include <vector>

#include "compiler/rewrite/block.hpp"
#include "runtime/sampler/batch.hpp"

namespace modelc {

/// A block's draws that have been found and not yet handed over.
class DrawBuffer {
public:
    explicit DrawBuffer(const Block& block) : block_(block) {}

    [[nodiscard]] std::size_t size() const { return size_; }

    void add(Batch batch);

    /// Moves draws to their places in `count` points of the whole problem.
    void take(std::size_t count, std::span<double> points);

    /// The first few draws, which show where the mass is.
    [[nodiscard]] const std::vector<double>& first_draws() const { return first_draws_; }

private:
    const Block& block_;
    std::deque<Batch> batches_;
    std::size_t taken_ = 0;  ///< Of the first batch's draws.
    std::size_t size_ = 0;
    std::vector<double> first_draws_;
};

}  // namespace modelc
