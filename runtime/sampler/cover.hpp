#pragma once

#include <cstddef>
#include <cstdint>

#include "core/numeric/random.hpp"
#include "runtime/sampler/batch.hpp"
#include "runtime/sampler/costs.hpp"

namespace modelc {

/// Regions that hold all of a block's mass, each with an envelope that lies above the density.
class Cover {
public:
    virtual ~Cover() = default;

    /// Replaces some of the loosest regions by tighter ones. False if none can be. After a
    /// LimitError or Cancelled, the next call goes on with the same step. A ModelError is final.
    virtual bool refine() = 0;

    /// The counted nanoseconds that bounding has taken.
    [[nodiscard]] virtual double work() const = 0;
    [[nodiscard]] virtual const WorkCosts& costs() const = 0;

    /// Of the envelopes. It is infinite until the cover can be searched.
    [[nodiscard]] virtual double log_mass() const = 0;

    /// A guess at how much of that mass refinement could remove.
    [[nodiscard]] virtual double log_removable_mass() const = 0;

    /// Must come between a refinement and a search. The mass must be finite.
    virtual void freeze() = 0;

    /// Makes so many proposals, and keeps each with probability density / envelope. Workers may
    /// search at the same time.
    virtual Batch search(std::size_t worker, std::uint64_t proposals, Random random,
                         SearchFor purpose) = 0;

    /// The last checks before the draws are trusted. They test the envelopes and the arithmetic
    /// at about so many points.
    virtual void vet(double log_evidence, std::size_t points, Random random) = 0;
};

}  // namespace modelc
