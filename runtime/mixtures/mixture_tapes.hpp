#pragma once

#include <deque>
#include <memory>
#include <optional>
#include <vector>

#include "runtime/envelope/block_tapes.hpp"
#include "runtime/mixtures/cells.hpp"
#include "runtime/mixtures/spikes.hpp"
#include "runtime/mixtures/weight_corners.hpp"

namespace modelc {

/// All that the threads bounding a mixture share. Building it adds nodes to the block's graph.
struct MixtureTapes {
    struct Component {
        std::vector<std::size_t> coordinates;
        CellStore* cells = nullptr;
        std::optional<Spike> spike;
        std::unique_ptr<BoundTape> bell_tape;  ///< Of the roots of its bell, if it has a spike.
        std::vector<std::size_t> precision_coordinates;
    };

    /// The cells that are kept may take so many bytes.
    MixtureTapes(const MixtureFit& mixture, const BlockTapes& of, std::size_t cell_bytes);

    const BlockTapes& block_tapes;
    Knots knots;
    WeightTape weights;
    BoundTape others;
    std::atomic<std::ptrdiff_t> spare_bytes;
    std::deque<CellStore> stores;
    std::vector<Component> components;
};

}  // namespace modelc
