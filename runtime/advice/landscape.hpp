#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <vector>

#include "core/numeric/random.hpp"
#include "runtime/guard/point_density.hpp"

namespace modelc {

using Site = std::vector<double>;
using Sites = std::vector<Site>;

/// Whether a search must end. It may throw.
using IsOutOfTime = std::function<bool()>;

/// A block's log density on the whole of R^d: an axis with one end is taken in the log of its
/// distance from it, and one with two in its logit. It guides searches, and proves nothing.
class Landscape {
public:
    Landscape(const Block& block, const SimdBackend& backend) : density_(block, backend) {}

    [[nodiscard]] std::size_t dimension() const { return density_.block.axes.size(); }

    /// With the Jacobian; -inf where the density is undefined.
    [[nodiscard]] std::vector<double> heights(std::span<const Site> sites) const;

    /// The rewrites' guess at the posterior's place.
    [[nodiscard]] Site centre() const;

    /// From the axis's law or, if it has none, within a few decades of its guessed scale.
    [[nodiscard]] double draw(std::size_t axis, Random& random) const;

    /// Sets the block's coordinates in a point of the whole problem.
    void place(const Site& site, Site& whole) const;

private:
    BlockDensity density_;
};

}  // namespace modelc
