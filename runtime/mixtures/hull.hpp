#pragma once

#include <array>
#include <span>
#include <vector>

#include "runtime/mixtures/cells.hpp"

namespace modelc {

/// Cells that cover a component's box. Its density lies below a point of their convex hull.
class Hull {
public:
    using PerCoordinate = std::array<double, MixtureFit::most_own_coordinates>;

    struct Leaf {
        const Cell* cell = nullptr;
        PerCoordinate spans{1, 1, 1, 1};  ///< Two to the power of the cuts that led to it.
        double share = 1;                 ///< Of the box.

        /// The cell's sums, each times u.
        double top = 0;
        double gap = 0;
        PerCoordinate slopes{};

        [[nodiscard]] double highest(double weight) const;
    };

    Hull(CellStore& store, Arithmetic arithmetic) : reader_(store, arithmetic) {}

    void set_box(std::span<const Range> sides);

    /// Takes the product of each leaf with a number for each knot.
    void project(std::span<const double> u, bool with_gaps);

    /// Cuts the leaves that may be higher than some other surely is, by more than the tolerance.
    /// False if there are none, or no room for more.
    bool refine(double weight, double tolerance);

    [[nodiscard]] const Leaf& highest_leaf(double weight) const;

    /// The sums by knot at a leaf's highest corner, and on average over the box.
    static void corner(const Leaf& leaf, std::span<double> sums);
    void mean(std::span<double> sums) const;

    /// The average slope of weight * u . density, in the units of the box's frame.
    [[nodiscard]] PerCoordinate mean_slopes(double weight) const;

    /// At least weight * u . density + excess - tilts . d, for every d in the box.
    [[nodiscard]] double most(double weight, const PerCoordinate& tilts) const;

    [[nodiscard]] std::size_t dimension() const { return whole_->frame.size(); }
    [[nodiscard]] const Cell& whole() const { return *whole_; }

private:
    void cut(std::size_t index);

    CellStore::Reader reader_;
    const Cell* whole_ = nullptr;
    std::vector<Leaf> leaves_;
    std::size_t knots_ = 0;
};

}  // namespace modelc
