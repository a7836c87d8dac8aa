#pragma once

#include <optional>
#include <string>
#include <vector>

#include "runtime/sampler/draw_buffer.hpp"
#include "runtime/sampler/epoch.hpp"
#include "runtime/sampler/proposals.hpp"

namespace modelc {

/// Draws from one block. It works in epochs: each refines the partition until more would cost more
/// than it saves, and then searches it in numbered chunks of proposals. The stream of draws depends
/// only on the options, not on the threads or on how many draws are asked for at a time.
class BlockSampler {
public:
    BlockSampler(const Block& block, std::uint64_t number, const SimdBackend& backend,
                 Context& context);

    /// Makes sure that `count` draws are in the buffer.
    void prepare(std::size_t count);

    [[nodiscard]] DrawBuffer& buffer() { return buffer_; }

    [[nodiscard]] EvidenceEstimate evidence() const { return estimate_evidence(epochs_); }
    [[nodiscard]] double log_upper_bound() const {
        return picker_ ? picker_->log_mass() : infinity;
    }
    [[nodiscard]] std::string warning() const;

private:
    std::optional<Squeeze> study_kernels();
    void begin_epoch();
    bool try_partition(double wanted, bool is_final);
    ProposalCounts run_pilot(double proposals, std::uint64_t& next);
    [[nodiscard]] double cost_per_proposal(const ProposalCounts& counts) const;
    [[nodiscard]] double waste_per_draw(const ProposalCounts& pilot, double log_mass) const;
    void open_epoch(double wanted, double log_mass, double cost);
    void audit(double work);
    void refuse_if_hopeless() const;
    void search_chunks(std::size_t needed);
    std::vector<Batch> search(std::uint64_t chunks, std::uint64_t chunk_size, std::uint64_t purpose,
                              std::uint64_t& next);

    Block block_;
    std::uint64_t number_;
    Context& context_;
    WorkCosts costs_;
    std::optional<Box> bulk_;  ///< To be carved out if the whole domain will not do.
    BlockTapes tapes_;
    ProposalTapes proposal_tapes_;
    PerWorker<Proposer> proposers_;
    DrawBuffer buffer_;
    Partition partition_;
    std::optional<RegionPicker> picker_;
    std::vector<Epoch> epochs_;
    std::uint64_t next_trial_ = 0;  ///< In bound evaluations.
    double acceptance_ = 0;
    std::uint64_t next_chunk_ = 0;
    std::uint64_t next_pilot_ = 0;
    std::uint64_t found_ = 0;
    std::optional<std::vector<double>> undefined_point_;
};

}  // namespace modelc
