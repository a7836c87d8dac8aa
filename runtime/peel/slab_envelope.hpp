#pragma once

#include <span>
#include <vector>

#include "runtime/peel/layer.hpp"

namespace modelc {

/// A function that lies above a regression's density on a slab. Each layer covers the coefficients
/// that lie outside its own radius and inside those of all before it. Inside the last there is no
/// mass.
struct SlabEnvelope {
    Slab slab;
    std::vector<Layer> layers;
    double log_mass = infinity;

    /// Draws a proposal for the block, laid out as in proposal_job.hpp, from the given layer. False
    /// if the point is not that layer's, or is beyond the doubles: it is rejected already.
    bool propose(const Regression& regression, const Block& block, std::size_t layer,
                 Random& random, std::span<double> proposal, std::vector<double>& scratch) const;

    /// The log of the mass for each unit of a linked coordinate, where the doubles end and the
    /// support does not. Whatever lies beyond would be lost.
    [[nodiscard]] double log_mass_at_edges(const Regression& regression) const;
};

}  // namespace modelc
