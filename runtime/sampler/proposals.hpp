#pragma once

#include <array>
#include <optional>
#include <vector>

#include "runtime/envelope/acceptance_test.hpp"
#include "runtime/sampler/batch.hpp"
#include "runtime/sampler/region_picker.hpp"

namespace modelc {

/// What the threads that search one block share.
struct ProposalTapes {
    ProposalTapes(const BlockTapes& tapes, const std::optional<Squeeze>& squeeze);

    std::optional<DensityTape> squeezed;
    DensityTape exact;
    bool loses_digits = false;  ///< So every likelihood must be confirmed. Set between searches.
};

/// The search of a fixed partition. In A* sampling the proposals are the points of a Gumbel process
/// on the envelopes, and the draws are those that stay highest once o(x) is added. Every point
/// above a given level is found by visiting the proposals above it. Their heights over that level
/// are independent unit exponentials, so a proposal stays above it with probability density /
/// envelope, and no queue is needed. It belongs to one thread.
class Proposer {
public:
    explicit Proposer(const ProposalTapes& tapes);

    /// Throws ModelError if the posterior proves to lie where doubles cannot follow it. It polls
    /// after each tape of likelihoods.
    Batch search(const RegionPicker& picker, std::uint64_t proposals, Random random,
                 Poll poll = {});

    /// Whether doubles give a finite but wrong density, by cancellation or underflow, at any of so
    /// many proposals. Bounds are loose where that happens, so proposals go there all the more.
    bool finds_lost_digits(const RegionPicker& picker, std::size_t count, Random random, Poll poll);

private:
    struct Candidate {
        const Region* region;
        bool is_on_edge;
    };

    /// A proposal whose threshold lies between the squeeze's least and most ratio. It holds its
    /// place among the draws until it is settled, since their order must say nothing about them.
    struct Undecided {
        Candidate candidate;
        double threshold;
        double least;
        double most;
        std::size_t place;
    };

    Batch run(const RegionPicker& picker, std::uint64_t proposals, Random random);
    void pick_regions(const RegionPicker& picker);
    void propose_pack(const RegionPicker& picker, std::size_t count);
    void inspect_edges(const Region& region, ProposalView proposal);
    void evaluate_exactly();
    void weigh_exactly();
    void weigh_by_squeeze();
    void settle_undecided();
    void drop_rejected();
    double exact_ratio(std::size_t index);
    void add_weight(double weight);
    double* add_point();
    void vet_draw(const Candidate& candidate, const double* point);

    const ProposalTapes& tapes_;
    const Block& block_;
    std::size_t width_;  ///< Of a point.
    ProposalPack pack_;
    std::array<const Region*, most_lanes> next_regions_{};
    AcceptanceTest exact_;
    std::optional<AcceptanceTest> squeezed_;
    std::vector<Candidate> candidates_;  ///< In the acceptance test that proposals meet first.
    std::vector<Undecided> undecided_;
    std::vector<std::size_t> rejected_;  ///< Places that were held in vain.
    std::vector<double> points_;
    std::vector<const Region*> vetted_;  ///< Some regions that doubles are known to resolve.
    Batch batch_;
    Random random_{0};
    Poll poll_;
    int edge_inspections_ = 0;
    bool is_auditing_ = false;
    bool has_lost_digits_ = false;
};

}  // namespace modelc
