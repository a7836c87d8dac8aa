#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/numeric/random.hpp"
#include "runtime/peel/slab.hpp"

namespace modelc {

/// A bound on the log density that depends on the coefficients b only through r = |b - centre|:
///     level + tilt . (t - the slab's centre) - fall(r).
struct RadialBound {
    enum class Fall : std::uint8_t {
        gaussian,  ///< r^2 / 2
        cone,      ///< rate r
        laws       ///< None; the bound leaves out the coefficients' laws, which are drawn from.
    };

    Fall fall = Fall::gaussian;
    double rate = 0;
    double level = 0;
    std::vector<double> tilt;
    std::vector<double> centre;
    Metric metric;
};

/// One part of a slab's envelope: a whole Gaussian, or the shell beyond a radius R. A shell has
///     level + tilt . (t - the slab's centre) - exponent log(r / R),
/// the tangent to its bound as a function of log r. A layer of the laws needs no such change.
struct Layer {
    RadialBound bound;
    double radius = 0;
    double exponent = 0;
    double log_mass = infinity;

    [[nodiscard]] bool follows_laws() const { return bound.fall == RadialBound::Fall::laws; }

    /// Unless it follows the laws: draws b, and returns the layer's log height there without the
    /// tilt.
    double draw(Random& random, std::span<double> b) const;

    /// Whether b is within the radius, and so belongs to a later layer.
    [[nodiscard]] bool encloses(std::span<const double> b, std::span<double> scratch) const;
};

/// The log of the integral of exp(tilt . (t - centre)) over the slab.
double log_tilted_volume(std::span<const double> tilt, const Slab& slab);

Layer gaussian_layer(RadialBound bound, const Slab& slab);

/// `log_law_mass` is that of all the coefficients. The layer covers those beyond the radius.
Layer layer_of_laws(RadialBound bound, double radius, const Slab& slab, double log_law_mass);

/// The shell that has about the given mass. Nothing if the bound's tail has none that is finite.
std::optional<Layer> shell_of(const RadialBound& bound, const Slab& slab, double log_mass);

}  // namespace modelc
