#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <vector>

#include "compiler/rewrite/block.hpp"
#include "core/numeric/random.hpp"
#include "runtime/tape/point_tape.hpp"

namespace modelc {

using Site = std::vector<double>;
using Sites = std::vector<Site>;

/// Whether a search must end. It may throw.
using IsOutOfTime = std::function<bool()>;

/// For each site, all the rows of all the roots that the tape was made from.
Sites evaluate_at(const PointTape& tape, std::span<const Expr> roots, std::span<const Site> sites);

/// A block's log density on the whole of R^d: an axis with one end is taken in the log of its
/// distance from it, and one with two in its logit. It guides searches, and proves nothing.
class Landscape {
public:
    Landscape(const Block& block, const SimdBackend& backend);

    [[nodiscard]] std::size_t dimension() const { return block_.axes.size(); }

    /// With the Jacobian; -inf where the density is undefined.
    [[nodiscard]] std::vector<double> heights(std::span<const Site> sites) const;

    /// The rewrites' guess at the posterior's place.
    [[nodiscard]] Site centre() const;

    /// From the axis's law or, if it has none, within a few decades of its guessed scale.
    [[nodiscard]] double draw(std::size_t axis, Random& random) const;

    /// Sets the block's coordinates in a point of the whole problem.
    void place(const Site& site, Site& whole) const;

private:
    Block block_;
    Expr log_density_;
    PointTape tape_;
};

}  // namespace modelc
