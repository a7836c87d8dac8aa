#pragma once

#include <span>
#include <vector>

#include "runtime/envelope/block_tapes.hpp"
#include "runtime/envelope/proposal_pack.hpp"
#include "runtime/envelope/squeeze.hpp"
#include "runtime/tape/point_tape.hpp"

namespace modelc {

/// The shared part of weighing: a tape from proposals to density / envelope. If a scale is shared,
/// it also turns a gamma variate into that scale. Building it adds nodes to the block's graph.
struct DensityTape {
    enum Root : std::size_t { log_ratio, ratio, scale, least_ratio, most_ratio };

    DensityTape(const BlockTapes& of, PointTape::Use use);

    /// The ratio is only estimated, but has a least and a most.
    DensityTape(const BlockTapes& of, const Squeeze& squeeze);

    const BlockTapes& tapes;
    std::vector<Expr> roots;
    PointTape tape;
};

/// Compares proposals with their envelopes, many at a time. It belongs to one thread.
class AcceptanceTest {
public:
    explicit AcceptanceTest(const DensityTape& density);

    void add(ProposalView proposal) {
        double* const first = evaluator_.input(0) + count_++;
        for (std::size_t k = 0; k < proposal_size_; ++k) {
            first[k * capacity_] = proposal[k];
        }
    }

    [[nodiscard]] std::size_t size() const { return count_; }
    [[nodiscard]] std::size_t capacity() const { return capacity_; }

    void evaluate() {
        if (count_ > 0) {
            evaluator_.run();
        }
    }
    void clear() { count_ = 0; }

    ProposalView proposal(std::size_t index) { return {evaluator_.input(0) + index, capacity_}; }

    /// One for each proposal. A ratio is NaN where the density is undefined.
    const double* results(DensityTape::Root root) { return evaluator_.result(root); }

    /// For a ratio above 1. Throws BoundError unless rounding explains it.
    void check_excess(std::size_t index);

    /// The block's coordinates, with the shared scale last.
    void copy_point(std::size_t index, double* point);

private:
    const DensityTape& density_;
    const Block& block_;
    PointEvaluator evaluator_;
    std::size_t proposal_size_;
    std::size_t capacity_;
    std::size_t count_ = 0;
};

}  // namespace modelc
