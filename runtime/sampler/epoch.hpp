#pragma once

#include <span>

#include "core/numeric/range.hpp"
#include "runtime/sampler/batch.hpp"

namespace modelc {

/// The proposals made from one partition.
struct Epoch {
    double log_mass = 0;
    double acceptance = 0;  ///< As its pilot found.
    double cost = 0;        ///< Of a proposal, with its share of likelihoods.
    std::uint64_t chunk_size = 0;
    std::uint64_t chunks_left = 0;
    ProposalCounts totals;
};

/// An estimate of a block's log evidence.
struct EvidenceEstimate {
    double log_evidence = undefined;
    double variance = undefined;
};

EvidenceEstimate estimate_evidence(std::span<const Epoch> epochs);

}  // namespace modelc
