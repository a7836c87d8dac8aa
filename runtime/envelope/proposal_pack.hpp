#pragma once

#include <array>
#include <span>

#include "core/numeric/random.hpp"
#include "runtime/envelope/envelope.hpp"
#include "runtime/tape/pack_memory.hpp"
#include "runtime/tape/proposal_job.hpp"

namespace modelc {

/// How many numbers make a proposal. proposal_job.hpp gives their order.
constexpr std::size_t proposal_size(std::size_t dimension) {
    return 2 * dimension + proposal_field::count;
}

/// Numbers that lie `stride` apart.
struct ProposalView {
    const double* first;
    std::size_t stride;

    double operator[](std::size_t index) const { return first[index * stride]; }
};

/// Draws from a different envelope in each lane. It belongs to one thread.
class ProposalPack {
public:
    /// There is a table if a scale is shared.
    ProposalPack(std::span<const BlockAxis> axes, const ScaleTable* table,
                 const SimdBackend& backend);

    [[nodiscard]] std::size_t lanes() const { return backend_.lanes; }

    /// Seeds the lanes' streams. From here to the next start, no envelope or box may change.
    void start(Random& random);

    /// Gives a lane the envelope of its next draw, and draws the coordinates that follow priors.
    void set(std::size_t lane, const Envelope& envelope, std::span<const Range> box,
             Random& random);

    /// Every lane must have been set.
    void draw() { backend_.propose(job_); }

    /// A point outside its box is rejected already.
    [[nodiscard]] Landing landing(std::size_t lane) const { return landings_[lane]; }
    [[nodiscard]] ProposalView proposal(std::size_t lane) const {
        return {job_.proposals + lane, lanes()};
    }

private:
    template <std::size_t Lanes>
    void load(std::size_t lane, const Envelope& envelope, std::span<const Range> box);

    std::span<const BlockAxis> axes_;
    const SimdBackend& backend_;
    PackMemory envelopes_;
    PackMemory factors_;
    PackMemory generators_;
    PackMemory proposals_;
    std::array<const Envelope*, most_lanes> loaded_{};
    std::array<bool, most_lanes> has_priors_{};
    std::array<Landing, most_lanes> landings_{};
    ProposalJob job_;
};

}  // namespace modelc
