#pragma once

#include <optional>
#include <vector>

#include "envelope/weigher.hpp"
#include "runtime/partition.hpp"

namespace modelc {

/// Picks regions in proportion to their envelopes' masses, by Walker's alias method. The partition
/// must have finite mass, and must not change while this is in use.
class RegionPicker {
public:
    explicit RegionPicker(const Partition& partition);

    [[nodiscard]] double log_mass() const { return log_mass_; }

    const Region& pick(Random& random) const {
        const auto place =
            static_cast<std::size_t>(random.uniform() * static_cast<double>(cells_.size()));
        const Cell& cell = cells_[std::min(place, cells_.size() - 1)];
        return random.uniform() < cell.share ? *cell.own : *cell.other;
    }

private:
    struct Cell {
        double share;
        const Region* own;
        const Region* other;
    };

    double log_mass_;
    std::vector<Cell> cells_;
};

/// What a run of proposals found.
struct Harvest {
    std::vector<double> points;  ///< Those accepted, one after another, with a shared scale last.
    std::size_t accepted = 0;
    std::uint64_t proposals = 0;
    std::uint64_t evaluations = 0;
    double weight = 0;  ///< The sum of density / envelope, whose mean is the acceptance rate.
    double squared_weight = 0;
    std::optional<std::vector<double>> undefined_point;
};

/// The search of a fixed partition. In A* sampling the proposals are the points of a Gumbel process
/// on the envelopes, and the draws are those that stay highest once o(x) is added. Every point
/// above a given level is found by visiting the proposals above it. Their heights over that level
/// are independent unit exponentials, so a proposal stays above it with probability density /
/// envelope, and no queue is needed. It belongs to one thread.
class Proposer {
public:
    explicit Proposer(const DensityTape& density);

    /// Throws ModelError if the posterior proves to lie where doubles cannot follow it.
    Harvest search(const RegionPicker& picker, std::uint64_t proposals, Random random);

private:
    void weigh(Harvest& harvest, Random& random);
    void inspect_edges(const Region& region);

    const Block& block_;
    Weigher weigher_;
    std::vector<const Region*> regions_;  ///< Of the points in the weigher.
    std::vector<double> point_;
    int edge_inspections_ = 0;
};

}  // namespace modelc
