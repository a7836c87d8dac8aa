#pragma once

#include <deque>
#include <optional>
#include <vector>

#include "runtime/peel/peeler.hpp"
#include "runtime/sampler/acceptor.hpp"
#include "runtime/sampler/cover.hpp"

namespace modelc {

/// Covers a regression: its shapes are bisected into slabs, and each slab is peeled.
class PeeledCover final : public Cover {
public:
    /// The block must share no scale.
    PeeledCover(Block block, Regression regression, const SimdBackend& backend, Context& context);

    bool refine() override;
    [[nodiscard]] double work() const override { return work_; }
    [[nodiscard]] const WorkCosts& costs() const override { return costs_; }
    [[nodiscard]] double log_mass() const override;
    [[nodiscard]] double log_removable_mass() const override;
    void freeze() override;
    Batch search(std::size_t worker, std::uint64_t proposals, Random random,
                 SearchFor purpose) override;
    void vet(double log_evidence, std::size_t points, Random random) override;

    /// Whether a cover of that mass could be worth searching, by the anchors' guess at the
    /// evidence.
    [[nodiscard]] bool is_plausible(double log_mass) const;

    /// No more than coefficients. Otherwise slabs are hardly fewer than boxes.
    [[nodiscard]] bool has_few_shapes() const {
        return regression_.shapes.size() <= regression_.coefficients.size();
    }

    /// Passes 1 when there are more slabs than most regressions with so many shapes need. It grows
    /// as their cube, so that a rival soon takes over.
    [[nodiscard]] double share_of_usual_slabs() const;

    /// The most that any slab has been guessed to hold.
    [[nodiscard]] double log_mass_found() const { return log_evidence_; }

private:
    struct Leaf {
        PeeledSlab peeled;
        double log_edge_mass = -infinity;
        double priority = -infinity;  ///< -inf if it cannot be split.
        std::size_t shape = 0;        ///< The one to cut.
    };

    /// A layer of a leaf, with the share of the mass that it and those before it have.
    struct Pick {
        double cumulative;
        const SlabEnvelope* envelope;
        std::size_t layer;
    };

    [[nodiscard]] Leaf make_leaf(PeeledSlab peeled) const;
    [[nodiscard]] Slab slab_on(Box sides, std::span<const double> near) const;
    [[nodiscard]] std::vector<std::size_t> loosest_leaves() const;
    [[nodiscard]] bool is_hopeless() const;
    [[nodiscard]] bool hides_mass_at_edges() const;
    const Pick& pick_by_mass(Random& random) const;

    template <class PickLayer>
    Batch propose(std::size_t worker, std::uint64_t proposals, Random random, SearchFor purpose,
                  PickLayer pick_layer);

    Block block_;
    Regression regression_;
    const SimdBackend& backend_;
    Context& context_;
    WorkCosts costs_;
    PerWorker<Peeler> peelers_;
    std::optional<ProposalTapes> proposal_tapes_;
    PerWorker<Acceptor> acceptors_;
    std::vector<Leaf> leaves_;
    std::vector<Pick> picks_;
    double log_evidence_ = -infinity;  ///< The most that any slab has been guessed to hold.
    double work_ = 0;
    double slab_work_ = 0;  ///< For the last one.
};

}  // namespace modelc
