#pragma once

#include <span>
#include <vector>

#include "envelope/block_tapes.hpp"
#include "envelope/envelope.hpp"
#include "kernels/point_tape.hpp"

namespace modelc {

/// The shared part of weighing: a tape for the block's density at points. If a scale is shared, it
/// also turns a gamma variate into that scale. Building it adds nodes to the block's graph.
struct DensityTape {
    DensityTape(const BlockTapes& of, const Kernels& kernels);

    const BlockTapes& tapes;
    std::vector<Expr> roots;
    PointTape tape;
};

/// Compares points with their envelopes, a pack at a time. It belongs to one thread.
class Weigher {
public:
    explicit Weigher(const DensityTape& density);

    /// Adds a point that was proposed from the envelope, and draws what its shared scale needs. The
    /// envelope must last until clear().
    void add(const Envelope& envelope, std::span<const double> x, Random& random);

    [[nodiscard]] std::size_t size() const { return count_; }
    [[nodiscard]] bool is_full() const { return count_ == envelopes_.size(); }

    void evaluate();
    void clear() { count_ = 0; }

    /// log(density / envelope), at most 0; NaN where the density is undefined. Throws BoundError if
    /// the point is above its envelope by more than rounding explains.
    double log_ratio(std::size_t index);

    /// The block's coordinates, with the shared scale last.
    void copy_point(std::size_t index, std::span<double> point);

private:
    void check_excess(std::size_t index, double log_ratio);

    const DensityTape& density_;
    const Block& block_;
    PointEvaluator evaluator_;
    std::size_t count_ = 0;
    std::vector<const Envelope*> envelopes_;
    std::vector<double> offsets_;
};

}  // namespace modelc
