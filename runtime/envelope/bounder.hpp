#pragma once

#include <span>
#include <vector>

#include "runtime/envelope/box_bounder.hpp"
#include "runtime/envelope/box_relaxer.hpp"

namespace modelc {

/// Finds the envelope of least mass on a box, for any block.
class Bounder final : public BoxBounder {
public:
    explicit Bounder(const BlockTapes& tapes);

    const Assessment& assess(std::span<const Range> box, std::span<const double> anchor) override;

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
