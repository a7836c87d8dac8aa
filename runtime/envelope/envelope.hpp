#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "compiler/rewrite/block.hpp"
#include "runtime/envelope/scale_table.hpp"

namespace modelc {

/// A log density this low is 0 in any arithmetic on doubles.
inline constexpr double log_nothing = -1e300;

/// How an envelope proposes one coordinate.
struct Factor {
    enum class Shape : std::uint8_t {
        prior,        ///< From its law on the side. The law's density is then left out of o(x).
        exponential,  ///< With log density slope * (x - origin) on the side.
        gaussian      ///< Given the others, through its square.
    };

    double origin = 0;
    double slope = 0;
    Shape shape = Shape::prior;
    std::uint32_t pivot = 0;  ///< Of square number k, in factor number k.

    /// For an exponential.
    [[nodiscard]] double log_mass_on(Range side) const;
};

/// A function that lies above a block's density on a box, and from which points can be drawn. With
/// s = sum(slope (x - origin)) and z_k = row_k . (x - origin) - target_k for each of g squares, it
/// is the laws of the factors drawn from their priors, times
///     exp(level + s - |z|^2 / 2), or for a Student t, with l = floor + stretch * s,
///     exp(level + s) l^(-g / 2) (1 + |z|^2 / l)^-exponent.
/// A shared scale has been integrated out by way of `scale`, whose exponent the t has.
struct Envelope {
    double log_mass = infinity;  ///< Over the box, and beyond it along the Gaussian coordinates.
    double level = 0;
    double floor = 0;  ///< Positive only for a Student t.
    double stretch = 0;
    ScaleBound scale;
    std::vector<Factor> factors;
    std::vector<double> squares;  ///< Each row, followed by its target.

    [[nodiscard]] std::size_t square_count() const { return squares.size() / (factors.size() + 1); }

    /// The log of that function at x, without the laws.
    [[nodiscard]] double log_density(std::span<const double> x) const;

    /// The log_mass if side j of the box were narrowed.
    [[nodiscard]] double log_mass_within(const BlockAxis& axis, std::size_t j, Range side,
                                         Range part) const;
};

/// The log of the integral of exp(slope * d) over the side.
double log_exponential_mass(double slope, Range side);

}  // namespace modelc
