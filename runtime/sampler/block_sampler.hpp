#pragma once

#include <optional>
#include <string>
#include <vector>

#include "runtime/sampler/cover_race.hpp"
#include "runtime/sampler/draw_buffer.hpp"
#include "runtime/sampler/epoch.hpp"
#include "runtime/sampler/stall_watch.hpp"

namespace modelc {

/// Draws from one block. It works in epochs: each refines a cover until more would cost more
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
    [[nodiscard]] double log_upper_bound() const { return log_upper_bound_; }
    [[nodiscard]] std::string warning() const;

private:
    void begin_epoch();
    bool try_leader(double wanted);
    bool try_cover(double wanted);
    ProposalCounts run_pilot(double proposals, std::uint64_t& next);
    [[nodiscard]] double cost_per_proposal(const ProposalCounts& counts) const;
    [[nodiscard]] double waste_per_draw(const ProposalCounts& pilot, double log_mass) const;
    void open_epoch(double wanted, double log_mass, double cost);
    void search_chunks(std::size_t needed);
    std::vector<Batch> search(std::uint64_t chunks, std::uint64_t chunk_size, SearchFor purpose,
                              std::uint64_t& next);

    const Block& block_;
    std::uint64_t number_;
    Context& context_;
    DrawBuffer buffer_;
    CoverRace race_;
    StallWatch stall_watch_;
    Cover* cover_ = nullptr;  ///< The one that is being tried or searched.
    std::vector<Epoch> epochs_;
    double next_trial_ = 0;  ///< In the race's work.
    bool is_refining_ = false;
    bool is_final_ = false;  ///< No cover can be refined.
    double log_upper_bound_ = infinity;
    double acceptance_ = 0;
    std::uint64_t next_chunk_ = 0;
    std::uint64_t next_pilot_ = 0;
    std::uint64_t found_ = 0;
    std::optional<std::vector<double>> undefined_point_;
};

}  // namespace modelc
