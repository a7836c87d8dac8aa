#pragma once

#include <optional>
#include <span>
#include <vector>

#include "runtime/peel/tails.hpp"

namespace modelc {

/// A parabola above each row, times the row's weight, about its predictor at a point of expansion.
struct Parabolas {
    std::vector<double> levels;
    std::vector<double> slopes;
    std::vector<double> curvatures;
};

/// The Gaussian that is their sum. It holds wherever every predictor is in its finite range.
/// Nothing if the sum does not curve down in every direction.
std::optional<RadialBound> add_up(const Regression& regression, const SlabRows& rows,
                                  const Expansion& expansion, std::span<const Range> ranges,
                                  const Parabolas& sum);

/// Fits the parabolas to these polygons, and then moves them toward those of least mass.
std::optional<RadialBound> tighten(const Regression& regression, SlabRows& rows,
                                   const Expansion& expansion, std::span<const Range> ranges,
                                   std::span<const Polygon> polygons, Parabolas& sum);

}  // namespace modelc
