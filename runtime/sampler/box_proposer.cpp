#include "runtime/sampler/box_proposer.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "runtime/sampler/limits_of_doubles.hpp"

namespace modelc {

BoxProposer::BoxProposer(const BlockTapes& tapes, const ProposalTapes& proposal_tapes)
    : block_(tapes.block),
      pack_(block_.axes, tapes.scale_table ? &*tapes.scale_table : nullptr, tapes.backend),
      acceptor_(proposal_tapes) {}

Batch BoxProposer::search(const RegionPicker& picker, std::uint64_t proposals, Random random,
                          Poll poll, SearchFor purpose) {
    acceptor_.start(proposals, random, std::move(poll), purpose);
    pack_.start(acceptor_.random());
    edge_inspections_ = 0;
    for (std::uint64_t count = 0; count < proposals; count += pack_.lanes()) {
        propose_pack(picker, std::min<std::uint64_t>(pack_.lanes(), proposals - count));
    }
    return acceptor_.finish();
}

void BoxProposer::propose_pack(const RegionPicker& picker, std::size_t count) {
    std::array<const Region*, most_lanes> regions{};
    for (std::size_t lane = 0; lane < pack_.lanes(); ++lane) {
        regions[lane] = &picker.pick(acceptor_.random());
    }
    for (std::size_t lane = 0; lane < pack_.lanes(); ++lane) {
        pack_.set(lane, regions[lane]->envelope, regions[lane]->box, acceptor_.random());
    }
    pack_.draw();
    for (std::size_t lane = 0; lane < count; ++lane) {
        const Landing landing = pack_.landing(lane);
        if (landing == Landing::on_edge) {
            inspect_edges(*regions[lane], pack_.proposal(lane));
        }
        if (landing != Landing::outside) {
            acceptor_.add(pack_.proposal(lane), {regions[lane], landing == Landing::on_edge});
        }
    }
}

/// A law may put much of its mass on an edge, so only the first few such points are looked at.
void BoxProposer::inspect_edges(const Region& region, ProposalView proposal) {
    constexpr int most_inspections = 4;
    for (std::size_t j = 0; j < block_.axes.size(); ++j) {
        const Coordinate& coordinate = block_.axes[j].coordinate;
        const bool is_on_edge =
            proposal[j] == coordinate.domain.lo || proposal[j] == coordinate.domain.hi;
        if (is_on_edge && !coordinate.integer && edge_inspections_++ < most_inspections) {
            std::vector<double> point(block_.axes.size());
            for (std::size_t k = 0; k < point.size(); ++k) {
                point[k] = proposal[k];
            }
            refuse_if_edge_matters(block_, region, point, j);
        }
    }
}

}  // namespace modelc
