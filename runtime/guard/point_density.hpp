#pragma once

#include <span>
#include <vector>

#include "compiler/rewrite/block.hpp"
#include "runtime/tape/point_tape.hpp"

namespace modelc {

using Points = std::vector<std::vector<double>>;

/// Some expressions, evaluated at a few points. It adds nothing to their graph.
class PointValues {
public:
    PointValues(std::vector<Expr> roots, std::size_t dimension, const SimdBackend& backend);

    [[nodiscard]] const std::vector<Expr>& roots() const { return roots_; }

    /// For each point, all the rows of all the roots.
    [[nodiscard]] Points at(const Points& points) const;

    /// For each point, their sum.
    [[nodiscard]] std::vector<double> totals_at(const Points& points) const;

private:
    std::vector<Expr> roots_;
    PointTape tape_;
};

/// A block's whole log density, with its laws, and with a shared scale as an ordinary axis.
struct BlockDensity {
    BlockDensity(const Block& of, const SimdBackend& backend);

    [[nodiscard]] Expr log_density() const { return values.roots()[0]; }

    /// The block's own coordinates, out of those of the whole problem.
    template <class Number>
    [[nodiscard]] std::vector<Number> part_of(const std::vector<Number>& whole) const {
        std::vector<Number> own;
        own.reserve(block.axes.size());
        for (const BlockAxis& axis : block.axes) {
            own.push_back(whole[axis.place]);
        }
        return own;
    }

    Block block;
    PointValues values;
};

/// The box that holds only the point.
Box box_at(std::span<const double> point);

}  // namespace modelc
