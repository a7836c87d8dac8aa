#pragma once

#include <optional>
#include <span>

#include "runtime/peel/parabolas.hpp"

namespace modelc {

/// How the parabolas are to be chosen. Any choice gives a valid bound.
struct GaussianPlan {
    enum class Aim : std::uint8_t {
        least_mass,       ///< For ranges that are about as narrow as they will get.
        narrower_ranges,  ///< For wider ones.
        misfit            ///< To show that a slab is light, without its mode.
    };

    Aim aim;
    std::span<const double> widths;  ///< Of the rows' predictors, under the posterior.
    double light_level;              ///< The log density that would be of no account.
};

struct GaussianBound {
    RadialBound bound;
    Parabolas parabolas;
    std::vector<double> step;  ///< To a better point of expansion.
};

/// The sum of a parabola above each row. It holds wherever every predictor is in its finite range.
/// Nothing if the sum does not curve down in every direction. `polygons` is scratch space.
std::optional<GaussianBound> bound_by_gaussian(const Regression& regression, SlabRows& rows,
                                               const Expansion& expansion,
                                               std::span<const Range> ranges,
                                               const GaussianPlan& plan,
                                               std::vector<Polygon>& polygons);

}  // namespace modelc
