#pragma once

#include <span>
#include <vector>

#include "runtime/envelope/box_relaxer.hpp"
#include "runtime/envelope/envelope.hpp"

namespace modelc {

/// What one bound evaluation finds.
struct Assessment {
    Envelope envelope;           ///< Its log_mass is -inf if the box has no mass.
    std::vector<double> anchor;  ///< The best point.
    std::vector<double> score;  ///< Roughly, the nats of slack that each coordinate's width causes.
    bool is_doubtful = false;   ///< The scores come from a relaxation that the intervals beat.
    bool is_undefined = false;  ///< The density is undefined on all of the box.
};

/// Finds the envelope of least mass on a box. It belongs to one thread.
class Bounder {
public:
    explicit Bounder(const BlockTapes& tapes);

    /// The result lasts until the next call.
    const Assessment& assess(std::span<const Range> box, std::span<const double> anchor);

    /// M(B): an upper bound on the block's `rest` over the box. The block must share no scale.
    double constant_bound(std::span<const Range> box, std::span<const double> anchor);

private:
    void set_constant_envelope(double least_squares);
    void try_shaped_envelope();
    void shape_gaussian();
    void shape_student();

    void keep_candidate_if_better();
    void seek_floor();

    void keep_anchor(bool on_every_side);
    [[nodiscard]] std::size_t most_squares() const;

    void take_score();
    void score_constant();
    void score_vanishing_scales();
    void score_fold(double top, double floor_share);
    void spread_score();
    void score_endless_denominators();

    const BlockTapes& tapes_;
    BoxRelaxer relaxer_;
    Elimination elimination_;
    Relaxation quadratic_;
    Envelope candidate_;
    Assessment result_;
};

}  // namespace modelc
