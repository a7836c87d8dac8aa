#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "compiler/lower/compiled_model.hpp"

namespace modelc {

struct Hierarchy;

/// A coordinate of a block.
struct BlockAxis {
    Coordinate coordinate;  ///< Its value is the parameter that the block's own numbering gives it.
    std::size_t place = 0;  ///< Among the coordinates of the whole problem.

    /// Where the posterior may be, and how widely spread. They only guide the splitting.
    double centre = 0;
    double scale = 1;

    /// The log of the law's mass on a side, or of the side's width if there is no law.
    [[nodiscard]] double log_mass(Range side) const;
};

/// A side at the edge of the doubles also stands for a law's mass beyond that edge.
Range side_for_law(Range side);

/// A coordinate p that enters the density only as w^half_rows exp(w fit), for the precision
/// w = (p / reference)^power, or exp(power (p - reference)) if p is itself a logarithm.
struct SharedScale {
    BlockAxis axis;  ///< Numbered after the block's other axes.
    Expr fit;        ///< Minus half the sum of squares.
    double half_rows = 0;
    double power = 0;
    double reference = 1;
    bool is_logarithm = false;
};

/// Coordinates that are independent of all the others. Their density is the product of their laws,
/// exp(rest), and the shared scale's factor if there is one.
struct Block {
    std::vector<BlockAxis> axes;
    Expr rest;
    std::optional<SharedScale> scale;
    std::vector<StatementDensity>
        statements;  ///< The same density statement by statement, for messages.

    /// If set, it is the same density, with most of the axes ready to be integrated out.
    std::shared_ptr<const Hierarchy> hierarchy;

    /// The numbers in a point, of which a shared scale is the last.
    [[nodiscard]] std::size_t width() const { return axes.size() + (scale ? 1 : 0); }
};

}  // namespace modelc
