#pragma once

#include <span>

#include "runtime/sampler/partition.hpp"

namespace modelc {

// Parameters are doubles. These throw ModelError where that would make the draws wrong.

/// A law's mass beyond the last double is drawn as that double. That is right only if the rest of
/// the density does not change out there. `point` has coordinate j on an end of its domain.
void refuse_if_edge_matters(const Block& block, const Region& region, std::span<const double> point,
                            std::size_t j);

/// Looks for posterior mass at the smallest and the largest doubles, however rarely it is drawn.
void refuse_mass_at_edges(const Block& block, const Partition& partition, double log_evidence);

/// For a draw.
void refuse_if_overflowing(const Block& block, std::span<const double> draw);

/// For a region that gave a draw: its posterior must not be finer than doubles.
void refuse_if_unresolved(const Block& block, const Region& region);

/// For a prior that is narrower than doubles can resolve.
void refuse_narrow_priors(const Block& block);

/// For a region that is loose and cannot be split.
[[noreturn]] void refuse_stuck(const Block& block, const Region& region);

/// For a coordinate with no law whose tail has no bound.
[[noreturn]] void refuse_endless(const BlockAxis& axis);

}  // namespace modelc
