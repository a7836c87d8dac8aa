#pragma once

// Row slopes s that balance, X' s = 0, make sum(s_i u_i) the same for all coefficients. So lines of
// those slopes above the rows add up to a constant, which bounds the density everywhere: s is a
// dual point of the problem of maximising the sum of the rows' hulls. So is every multiple of s.
// These heuristics look for one whose constant is low. Slopes include the rows' weights.

#include <optional>
#include <span>
#include <vector>

#include "runtime/peel/majorants.hpp"
#include "runtime/peel/regression.hpp"

namespace modelc {

struct DualSlopes {
    std::vector<double> slopes;
    std::vector<double> step;  ///< Of the coefficients, toward where those slopes touch.
};

/// One step of Newton's method on the hulls, from x = 0. `supports` are measured from there too.
std::optional<DualSlopes> slopes_of_hulls(const Regression& regression,
                                          std::span<const Polygon> polygons,
                                          std::span<const Range> supports,
                                          std::span<const double> widths);

/// From the residuals of a least-squares fit to the rows' peaks, scaled so that they would lower
/// the constant by `fall` if the peaks were sharp. It needs no mode, which may be beyond the
/// doubles.
std::optional<DualSlopes> slopes_of_misfit(const Regression& regression,
                                           std::span<const Polygon> polygons,
                                           std::span<const double> widths, double fall);

/// The constant that a multiple of the slopes gives.
double dual_level(const Regression& regression, std::span<const Polygon> polygons,
                  std::span<const double> slopes, double multiple);

}  // namespace modelc
