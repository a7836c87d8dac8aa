#pragma once

#include "runtime/sampler/acceptor.hpp"
#include "runtime/sampler/region_picker.hpp"

namespace modelc {

/// Proposes from a fixed partition, from a region of its own in each vector lane. It belongs to one
/// thread.
class BoxProposer {
public:
    BoxProposer(const BlockTapes& tapes, const ProposalTapes& proposal_tapes);

    /// Throws ModelError if the posterior proves to lie where doubles cannot follow it.
    Batch search(const RegionPicker& picker, std::uint64_t proposals, Random random, Poll poll = {},
                 SearchFor purpose = SearchFor::draws);

private:
    void propose_pack(const RegionPicker& picker, std::size_t count);
    void inspect_edges(const Region& region, ProposalView proposal);

    const Block& block_;
    ProposalPack pack_;
    Acceptor acceptor_;
    int edge_inspections_ = 0;
};

}  // namespace modelc
