#pragma once

#include <array>
#include <vector>

#include "runtime/sampler/partition.hpp"

namespace modelc {

/// Picks regions in proportion to their envelopes' masses, by Walker's alias method. The partition
/// must have finite mass, and must not change while this is in use.
class RegionPicker {
public:
    explicit RegionPicker(const Partition& partition);

    [[nodiscard]] double log_mass() const { return log_mass_; }

    /// The whole part of uniform * cells picks a cell, and its fraction one of the cell's regions.
    const Region& pick(Random& random) const {
        __extension__ using Wide = unsigned __int128;
        const Wide place = Wide{random()} * cells_.size();
        const Cell& cell = cells_[static_cast<std::size_t>(place >> 64U)];
        const auto fraction = static_cast<std::int64_t>(static_cast<std::uint64_t>(place) >> 1U);
        return *cell.regions[0x1p-63 * static_cast<double>(fraction) < cell.share ? 0 : 1];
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
