#pragma once

#include <span>
#include <vector>

#include "runtime/envelope/block_tapes.hpp"
#include "runtime/envelope/elimination.hpp"
#include "runtime/envelope/quadratic.hpp"

namespace modelc {

/// Bounds a block's log density on one box at a time, by concave quadratics that are tight near the
/// best point in the box. It belongs to one thread, and allocates nothing after its first boxes.
class BoxRelaxer {
public:
    explicit BoxRelaxer(const BlockTapes& tapes);

    /// The forward sweep. The search for the best point will start at `anchor`.
    void set_box(std::span<const Range> box, std::span<const double> anchor);

    [[nodiscard]] Range range(BlockTapes::Root root) const { return evaluator_.range(root); }

    /// Chooses which priors join the quadratic. The rest are left to their laws.
    void choose_priors();

    /// In its place: leaves out every prior, and tunes the bound for its maximum and not its mass.
    void aim_at_maximum();

    /// Finds the best point, and leaves rigorous relaxations about it in rest() and squares(). With
    /// `free_bounded`, linear coordinates that are wide are left free even on a bounded side.
    /// Returns whether any such was.
    bool relax(bool free_bounded);

    /// A lower bound on the sum of squares, from a relaxation about its own least point. It spoils
    /// the anchor, rest() and squares().
    double floor_of_squares();

    /// Relaxes again with more room for the free coordinates. False if that could not help.
    bool reach_farther();

    /// Under a vast noise scale, a location's curvature underflows in its own unit. This relaxes
    /// again with the noise as the unit of each unbounded location. False if the noise is not vast.
    bool widen_units();

    /// Certifies a relaxation, and expands it about its maximiser under a barrier of so many nats.
    /// The frame's anchor moves there. False if it cannot be certified.
    bool settle(Relaxation& q, double nat, double barrier);

    /// An upper bound on a relaxation over the box.
    double maximum(const Relaxation& q, double nat);

    [[nodiscard]] std::span<const FramedSide> frame() const { return frame_; }
    [[nodiscard]] std::span<const Range> offsets() const { return offsets_; }
    [[nodiscard]] const PriorSide& prior(std::size_t j) const { return prior_sides_[j]; }
    [[nodiscard]] const std::vector<bool>& is_shaped() const { return is_shaped_; }
    [[nodiscard]] const Relaxation& rest() const { return rest_; }
    [[nodiscard]] const Relaxation& squares() const { return squares_; }
    [[nodiscard]] double rounding() const { return solver_.rounding(); }

    /// The nats that one unit of squares() is worth near the anchor.
    [[nodiscard]] double squares_weight() const { return squares_weight_; }

private:
    /// A variance that keeps the curvature of a row whose residual happens to be 0.
    static constexpr double slightest_variance = 1e-8;

    void sweep(bool rigorous);
    void add_prior(std::size_t j);
    double local_model();
    void optimise(int most_steps);
    void choose_reach(bool free_bounded);
    void limit_step();
    void move_anchor(std::span<double> d);

    const BlockTapes& tapes_;
    std::size_t dimension_;
    BoundEvaluator evaluator_;
    std::vector<PriorBounds> prior_bounds_;
    QuadraticSolver solver_;
    Elimination elimination_;

    std::vector<FramedSide> frame_;
    std::vector<Range> offsets_;
    std::vector<PriorSide> prior_sides_;
    std::vector<bool> is_shaped_;
    RelaxGuess guess_;
    Relaxation rest_;
    Relaxation squares_;
    Relaxation model_;
    double squares_weight_ = 0;
    double barrier_ = 1;
    bool seeks_floor_ = false;
    std::vector<double> step_;
    std::vector<double> variances_;
    std::vector<Range> moved_offsets_;
};

}  // namespace modelc
