#pragma once

#include <memory>
#include <span>
#include <vector>

#include "runtime/envelope/bins/binning.hpp"
#include "runtime/sampler/context.hpp"
#include "runtime/sampler/structure.hpp"

namespace modelc {

/// Bounds on a block with many rows, from ever finer bins. Each rung is built when a box first
/// needs it, and the ladder ends where bins would save little.
class BinLadder {
public:
    /// With `seeks_structure`, a rung has the bounds of its own structure, if it has one.
    BinLadder(const Binning& binning, const BlockTapes& tapes, double full_cost,
              bool seeks_structure, Context& context);
    BinLadder(const BinLadder&) = delete;
    BinLadder& operator=(const BinLadder&) = delete;
    ~BinLadder();

    /// Builds the rungs up to this one, as far as they are worth having. No worker may be running.
    void extend_to(std::size_t rung);

    [[nodiscard]] bool has(std::size_t rung) const { return rung < rungs_.size(); }

    /// In counted nanoseconds.
    [[nodiscard]] double cost(std::size_t rung) const;

    BoxBounder& bounder(std::size_t rung, std::size_t worker);

    /// The nats by which an envelope is too high at a point.
    struct Slack {
        double of_box;   ///< Above the bins' bound at the point. Cuts can remove it.
        double of_bins;  ///< Only finer bins can.
    };
    Slack slack_at(std::size_t rung, std::size_t worker, std::span<const double> point,
                   const Envelope& envelope);

private:
    struct Rung;

    const Binning& binning_;
    const BlockTapes& tapes_;
    double full_cost_;
    bool seeks_structure_;
    Context& context_;
    std::vector<std::unique_ptr<Rung>> rungs_;
    bool is_complete_ = false;
};

}  // namespace modelc
