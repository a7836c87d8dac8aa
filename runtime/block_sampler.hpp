#pragma once

#include <deque>
#include <optional>
#include <string>
#include <vector>

#include "runtime/proposals.hpp"

namespace modelc {

/// An estimate of a block's log evidence.
struct EvidenceEstimate {
    double log_evidence = undefined;
    double variance = undefined;
};

/// Draws from one block. It works in epochs: each refines the partition until more would cost more
/// than it saves, and then searches it in numbered chunks of proposals. The stream of draws depends
/// only on the options, not on the threads or on how many draws are asked for at a time.
class BlockSampler {
public:
    BlockSampler(const Block& block, std::uint64_t number, const Kernels& kernels,
                 Workshop& workshop);

    /// Makes sure that `count` draws are in hand.
    void prepare(std::size_t count);

    /// Moves prepared draws to their places in `count` points of the whole problem.
    void take(std::size_t count, std::span<double> points);

    [[nodiscard]] EvidenceEstimate evidence() const;
    [[nodiscard]] double log_upper_bound() const {
        return picker_ ? picker_->log_mass() : infinity;
    }
    [[nodiscard]] std::string warning() const;

    /// The first few draws, which show where the mass is.
    [[nodiscard]] const std::vector<double>& first_draws() const { return first_draws_; }

private:
    /// The proposals made from one partition.
    struct Epoch {
        double log_mass = 0;
        double acceptance = 0;  ///< As its pilot found.
        double cost = 0;        ///< Of a proposal, with its share of likelihoods.
        std::uint64_t chunk_size = 0;
        std::uint64_t chunks_left = 0;
        Harvest totals;
    };

    std::optional<Squeeze> study_kernels();
    void begin_epoch();
    bool try_partition(double wanted, bool is_final);
    void refuse_if_hopeless() const;
    void search_chunks(std::size_t needed);
    std::vector<Harvest> search(std::uint64_t chunks, std::uint64_t chunk_size,
                                std::uint64_t purpose, std::uint64_t& next);
    [[nodiscard]] std::size_t width() const { return block_.axes.size() + (block_.scale ? 1 : 0); }

    Block block_;
    std::uint64_t number_;
    Workshop& workshop_;
    WorkCosts costs_;
    std::optional<Box> bulk_;  ///< To be carved out if the whole domain will not do.
    BlockTapes tapes_;
    ProposalTapes proposal_tapes_;
    PerWorker<Proposer> proposers_;
    Partition partition_;
    std::optional<RegionPicker> picker_;
    std::vector<Epoch> epochs_;
    std::uint64_t next_trial_ = 0;  ///< In bound evaluations.
    double acceptance_ = 0;
    std::uint64_t next_chunk_ = 0;
    std::uint64_t next_pilot_ = 0;
    std::uint64_t found_ = 0;
    std::size_t in_hand_ = 0;
    std::deque<Harvest> harvests_;  ///< They hold the draws in hand.
    std::size_t taken_ = 0;         ///< Draws of the first harvest that have been handed over.
    std::vector<double> first_draws_;
    std::optional<std::vector<double>> undefined_point_;
};

}  // namespace modelc
