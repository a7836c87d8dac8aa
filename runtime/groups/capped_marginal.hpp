#pragma once

#include <span>
#include <vector>

#include "runtime/groups/group_marginal.hpp"

namespace modelc {

/// The marginal of concave rows times the caps of the coefficients' priors. It belongs to one
/// thread.
class CappedMarginal {
public:
    CappedMarginal(const Hierarchy& hierarchy, const GroupedRows& groups,
                   const SimdBackend& backend, const Poll& poll)
        : coefficients(hierarchy.coefficients), marginal(groups, backend, poll) {}

    /// Of the coefficients and the offsets. Newton's method updates the guides.
    ConcaveFunction function(Removal removal, Guides& guides, bool with_caps = true);

    const std::vector<FixedEffect>& coefficients;
    GroupMarginal marginal;
};

/// A plane through a function of coefficients and offsets. It holds the offsets at an anchor. Away
/// from that it slides the coefficients along their ridge, which changes no volume.
class OffsetSlice {
public:
    OffsetSlice() = default;
    explicit OffsetSlice(std::vector<double> anchor);

    /// f on the slice. Its tangents' `slides` are their slopes along the ridge, for each offset.
    [[nodiscard]] ConcaveFunction of(ConcaveFunction f) const;

    /// Takes the ridge from the curvature of f at the slice's mode.
    void find_ridge(const ConcaveFunction& f, const Frame& frame);

    /// Moves coefficients from the slice to these offsets.
    void slide(std::span<const double> offsets, std::span<double> x) const;

    /// What a tangent gains on the way to these offsets, or the most for any in these ranges.
    [[nodiscard]] double lift_to(std::span<const double> slides,
                                 std::span<const double> offsets) const;
    [[nodiscard]] double lift(std::span<const double> slides, std::span<const Range> offsets) const;

    /// Roughly, the nats that the curvature along the ridge costs over these ranges.
    [[nodiscard]] double slack(std::span<const Range> offsets) const;

private:
    std::vector<double> anchor_;
    std::vector<double> ridge_;       ///< For each offset, how each coefficient moves with it.
    std::vector<double> precisions_;  ///< Along the ridge.
};

}  // namespace modelc
