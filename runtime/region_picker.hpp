#pragma once

#include <array>
#include <vector>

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
        return *cell.regions[random.uniform() < cell.share ? 0 : 1];
    }

private:
    struct Cell {
        double share;
        std::array<const Region*, 2> regions;  ///< Its own, and the one that has the rest of it.
    };

    double log_mass_;
    std::vector<Cell> cells_;
};

}  // namespace modelc
