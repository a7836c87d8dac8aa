#pragma once

#include <memory>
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
    BoxCover(const BoxCover&) = delete;
    BoxCover& operator=(const BoxCover&) = delete;
    ~BoxCover() override;

    bool refine() override;
    [[nodiscard]] double work() const override { return partition_.work(); }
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
    void seek_squeeze(Random random, const Poll& poll);

    const Block& block_;
    Context& context_;
    BlockTapes tapes_;
    std::unique_ptr<StructuredBounds> structured_;
    std::unique_ptr<Binning> binning_;  ///< Null unless there are many rows of a smooth curve.
    WorkCosts costs_;
    std::unique_ptr<ProposalTapes> proposal_tapes_;  ///< Replaced if a squeeze is found.
    PerWorker<BoxProposer> proposers_;
    Partition partition_;
    std::optional<RegionPicker> picker_;
    bool has_sought_squeeze_ = false;
};

}  // namespace modelc
