#pragma once

#include <array>
#include <vector>

#include "runtime/groups/effect_sampler.hpp"
#include "runtime/groups/sparse_factor.hpp"

namespace modelc {

/// It holds the square of any double, and eleven more bits.
using Wide = long double;

/// All that normal rows say of their unknowns e. For each class of noise, with d = e - centre,
///     |design e - outcomes|^2 = least_squares + excess - 2 pull . d + d' gram d.
/// The unknowns are in the order of elimination, those with the fewest neighbours first.
struct NormalStatistics {
    struct Noise {
        double rows = 0;
        std::vector<Wide> gram;  ///< By the pattern.
        std::vector<Wide> pull;
        Wide least_squares = 0;  ///< No e fits better.
        Wide excess = 0;
        Wide typical = 1;  ///< A guess at the variance.
    };

    NormalStatistics(const NormalRows& rows, const EffectSetting& setting);

    std::vector<std::size_t> places;  ///< Of the columns.
    SparsePattern pattern;
    std::vector<Wide> centre;  ///< A least-squares fit, with any common offset in the coefficients.
    std::vector<Noise> noises;

    /// Variances f for the one or two columns of each set, so small that all the effects together
    /// would add at most the identity to the rows' covariance: sum(f Z Z') <= I.
    std::vector<std::array<Wide, 2>> floors;

    double factor_cost = 0;  ///< Rough nanoseconds to factorise and solve in doubles.
};

}  // namespace modelc
