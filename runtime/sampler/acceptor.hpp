#pragma once

#include <optional>
#include <vector>

#include "runtime/envelope/acceptance_test.hpp"
#include "runtime/sampler/batch.hpp"
#include "runtime/sampler/partition.hpp"

namespace modelc {

/// What the threads that search one block share.
struct ProposalTapes {
    ProposalTapes(const Block& block, const SimdBackend& backend, Arithmetic arithmetic,
                  const std::optional<Squeeze>& squeeze);

    std::optional<DensityTape> squeezed;
    DensityTape exact;
    bool loses_digits = false;  ///< So every likelihood must be confirmed. Set between searches.
};

/// The search of a fixed cover. In A* sampling the proposals are the points of a Gumbel process
/// on the envelopes, and the draws are those that stay highest once o(x) is added. Every point
/// above a given level is found by visiting the proposals above it. Their heights over that level
/// are independent unit exponentials, so a proposal stays above it with probability density /
/// envelope, and no queue is needed. It belongs to one thread.
class Acceptor {
public:
    /// Where a proposal came from, if from a box.
    struct Candidate {
        const Region* region = nullptr;
        bool is_on_edge = false;
    };

    explicit Acceptor(const ProposalTapes& tapes);

    /// Begins a batch of so many proposals. Those that are never added count as rejected. It polls
    /// after each tape of likelihoods.
    void start(std::uint64_t proposals, Random random, Poll poll, SearchFor purpose);

    /// The batch's stream, which also serves whoever proposes.
    Random& random() { return random_; }

    /// These throw ModelError if a draw lies where doubles cannot follow the posterior.
    void add(ProposalView proposal, Candidate candidate);
    Batch finish();

private:
    /// A proposal whose threshold lies between the squeeze's least and most ratio. It holds its
    /// place among the draws until it is settled, since their order must say nothing about them.
    struct Undecided {
        Candidate candidate;
        double threshold;
        double least;
        double most;
        std::size_t place;
    };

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
    AcceptanceTest exact_;
    std::optional<AcceptanceTest> squeezed_;
    std::vector<Candidate> candidates_;  ///< In the acceptance test that proposals meet first.
    std::vector<Undecided> undecided_;
    std::vector<std::size_t> rejected_;  ///< Places that were held in vain.
    std::vector<double> points_;
    Batch batch_;
    Random random_{0};
    Poll poll_;
    SearchFor purpose_ = SearchFor::draws;
    int vain_recoveries_ = 0;
    const Region* last_vetted_ = nullptr;
};

}  // namespace modelc
