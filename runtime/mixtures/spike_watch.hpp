#pragma once

#include <optional>
#include <span>

#include "runtime/mixtures/mixture_tapes.hpp"

namespace modelc {

/// Whether a component is a spike on a box, and what it can then gain. It belongs to one thread.
class SpikeWatch {
public:
    SpikeWatch(const MixtureTapes::Component& component, const Knots& knots,
               const BlockTapes& tapes);

    void set_box(std::span<const FramedSide> frame);

    /// It is high on few rows everywhere in the box.
    [[nodiscard]] bool is_spike() const { return is_spike_; }

    /// It spans many precisions, of which the last is a spike's. Cells are then too rough.
    [[nodiscard]] bool is_wide() const { return is_wide_; }

    /// At least how many rows are near a spike's top.
    [[nodiscard]] double rows_at_top() const { return rows_at_top_; }

    /// As Spike::gain, on the box.
    [[nodiscard]] Spike::Gain gain(double factor) const;

    /// Adds scores for the cuts that must come before any bound is worth finding. False if none.
    bool score_parting(std::span<const FramedSide> frame, std::span<double> scores) const;

    /// Shares a spike's slack among the component's coordinates.
    void score(const Spike::Gain& gain, std::span<const FramedSide> frame,
               std::span<double> scores) const;

private:
    const MixtureTapes::Component& component_;
    std::span<const BlockAxis> axes_;
    double total_count_;
    std::optional<BoundEvaluator> evaluator_;
    Range height_;
    Range precision_;
    double rows_at_top_ = 0;
    bool is_steep_ = false;
    bool is_spike_ = false;
    bool is_wide_ = false;
};

}  // namespace modelc
