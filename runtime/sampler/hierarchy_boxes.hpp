#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "runtime/envelope/split_rule.hpp"
#include "runtime/groups/effect_sampler.hpp"

namespace modelc {

/// A box of a hierarchy's hyperparameters. Its envelope is their laws times a constant.
struct HierarchyBox {
    Box sides;
    std::shared_ptr<const MarginalBound> bound;  ///< Null if there is no mass.
    double log_rest = 0;                         ///< At least the hierarchy's `rest`.
    double log_mass = -infinity;
    double priority = -infinity;  ///< About the log of the mass that splitting could remove.
    std::optional<Split> split;
    bool is_urgent = false;  ///< While it is the loosest, the cover is not worth searching.
    std::size_t number = 0;

    [[nodiscard]] std::size_t bytes() const {
        return 3 * sizeof(HierarchyBox) + sizeof(Range) * sides.size() + (bound ? bound->bytes : 0);
    }
    bool operator<(const HierarchyBox& other) const {
        return priority != other.priority ? priority < other.priority : number > other.number;
    }
};

/// Bounds such boxes and proposes from them. Immutable.
class HierarchyBoxes {
public:
    /// The pinned axes are branched on as well.
    HierarchyBoxes(const Block& block, const std::vector<std::size_t>& pinned);

    [[nodiscard]] std::size_t dimension() const { return axes_.size(); }

    [[nodiscard]] HierarchyBox whole(EffectSampler& sampler) const;
    [[nodiscard]] HierarchyBox part_of(EffectSampler& sampler, const HierarchyBox& parent,
                                       bool is_upper) const;

    /// Fills the block's point, if it is kept. Throws BoundError if it is above the envelope.
    Verdict propose(EffectSampler& sampler, const HierarchyBox& box, double log_uniform,
                    Random& random, std::span<double> point) const;

    /// Throws BoundError unless written = marginal x conditional at a point that was kept.
    void check_as_written(std::span<const double> point, double log_rows) const;

    /// These throw ModelError. The first two do so only if they find cause.
    void refuse_endless_tails(EffectSampler& sampler) const;
    void refuse_if_stuck(const HierarchyBox& loosest) const;
    [[noreturn]] void refuse_lost(std::span<const double> point) const;
    [[noreturn]] void refuse_no_mass() const;

private:
    [[nodiscard]] HierarchyBox assess(EffectSampler& sampler, Box sides,
                                      const MarginalBound* parent) const;
    [[nodiscard]] std::vector<Range> factors_on(const Box& sides) const;
    [[nodiscard]] std::vector<double> scores(const EffectSampler& sampler,
                                             const HierarchyBox& box) const;
    [[nodiscard]] std::string describe(std::span<const double> point) const;

    const Block& block_;
    const Hierarchy& hierarchy_;
    std::vector<std::size_t> places_;  ///< Among the block's axes.
    std::vector<BlockAxis> axes_;
    double log_idle_mass_;
};

}  // namespace modelc
