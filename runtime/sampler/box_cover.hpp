#pragma once

#include <optional>
#include <string>

#include "runtime/sampler/box_proposer.hpp"
#include "runtime/sampler/cover.hpp"
#include "runtime/sampler/structure.hpp"

namespace modelc {

/// Covers any block with boxes, by bisection.
class BoxCover final : public Cover {
public:
    /// Without a structure, the bounds are the general ones.
    BoxCover(const Block& block, const SimdBackend& backend, Context& context,
             const Structure* structure = nullptr);

    bool refine() override;
    [[nodiscard]] double work() const override;
    [[nodiscard]] const WorkCosts& costs() const override { return costs_; }
    [[nodiscard]] double log_mass() const override;
    [[nodiscard]] double log_removable_mass() const override {
        return partition_.log_removable_mass();
    }
    void freeze() override { picker_.emplace(partition_); }
    Batch search(std::size_t worker, std::uint64_t proposals, Random random,
                 SearchFor purpose) override;
    void vet(double log_evidence, std::size_t points, Random random) override;

    [[nodiscard]] Partition& partition() { return partition_; }
    [[nodiscard]] const Partition& partition() const { return partition_; }

private:
    [[nodiscard]] bool is_hopeless() const;
    [[nodiscard]] const BlockAxis* endless_axis() const;

    const Block& block_;
    Context& context_;
    BlockTapes tapes_;
    std::unique_ptr<StructuredBounds> structured_;
    WorkCosts costs_;
    ProposalTapes proposal_tapes_;
    PerWorker<BoxProposer> proposers_;
    Partition partition_;
    std::optional<RegionPicker> picker_;
};

}  // namespace modelc
