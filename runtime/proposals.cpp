#include "runtime/proposals.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/limits_of_doubles.hpp"

namespace modelc {

RegionPicker::RegionPicker(const Partition& partition) : log_mass_(partition.log_mass()) {
    for (const Region& region : partition.regions()) {
        const double share = std::exp(region.envelope.log_mass - log_mass_);
        if (share > 0) {
            cells_.push_back({share, &region, &region});
        }
    }
    double total = 0;
    for (const Cell& cell : cells_) {
        total += cell.share;
    }
    std::vector<Cell*> under;
    std::vector<Cell*> over;
    for (Cell& cell : cells_) {
        cell.share *= static_cast<double>(cells_.size()) / total;
        (cell.share < 1 ? under : over).push_back(&cell);
    }
    while (!under.empty() && !over.empty()) {
        Cell& giver = *over.back();
        under.back()->other = giver.own;
        giver.share -= 1 - under.back()->share;
        under.pop_back();
        if (giver.share < 1) {
            over.pop_back();
            under.push_back(&giver);
        }
    }
}

Proposer::Proposer(const DensityTape& density)
    : block_(density.tapes.block),
      weigher_(density),
      regions_(density.tape.lanes()),
      point_(block_.axes.size() + (block_.scale ? 1 : 0)) {}

Harvest Proposer::search(const RegionPicker& picker, std::uint64_t proposals, Random random) {
    Harvest harvest{.proposals = proposals};
    const std::span<double> x(point_.data(), block_.axes.size());
    weigher_.clear();
    edge_inspections_ = 0;
    for (std::uint64_t count = 0; count < proposals; ++count) {
        const Region& region = picker.pick(random);
        if (!region.envelope.propose(block_.axes, region.box, random, x)) {
            continue;
        }
        inspect_edges(region);
        regions_[weigher_.size()] = &region;
        weigher_.add(region.envelope, x, random);
        if (weigher_.is_full()) {
            weigh(harvest, random);
        }
    }
    if (weigher_.size() > 0) {
        weigh(harvest, random);
    }
    return harvest;
}

/// A law may put much of its mass on an edge, so only the first few such points are looked at.
void Proposer::inspect_edges(const Region& region) {
    constexpr int most_inspections = 4;
    for (std::size_t j = 0; j < block_.axes.size(); ++j) {
        const Coordinate& coordinate = block_.axes[j].coordinate;
        const bool is_on_edge =
            point_[j] == coordinate.domain.lo || point_[j] == coordinate.domain.hi;
        if (is_on_edge && !coordinate.integer && edge_inspections_++ < most_inspections) {
            refuse_if_edge_matters(block_, region, point_, j);
        }
    }
}

void Proposer::weigh(Harvest& harvest, Random& random) {
    weigher_.evaluate();
    harvest.evaluations += weigher_.size();
    for (std::size_t index = 0; index < weigher_.size(); ++index) {
        const double log_ratio = weigher_.log_ratio(index);
        if (std::isnan(log_ratio) && !harvest.undefined_point) {
            weigher_.copy_point(index, point_);
            harvest.undefined_point = point_;
        }
        if (!(log_ratio > -50)) {
            continue;
        }
        const double ratio = std::exp(log_ratio);
        harvest.weight += ratio;
        harvest.squared_weight += ratio * ratio;
        if (random.uniform() < ratio) {
            weigher_.copy_point(index, point_);
            refuse_if_unresolved(block_, *regions_[index], point_);
            harvest.points.insert(harvest.points.end(), point_.begin(), point_.end());
            ++harvest.accepted;
        }
    }
    weigher_.clear();
}

}  // namespace modelc
