#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

namespace modelc {

/// What each row loses of its greatest log density, as a convex function of its mean m:
///     squares:  weight m^2 / 2, where m is the residual;
///     counts:   weight (m - y - y log(m / y)), for m >= 0.
/// For every slope u, cost(m) >= u m - conjugate(u) (Fenchel's inequality).
struct RowCosts {
    enum class Kind : std::uint8_t { squares, counts };

    struct Local {
        double cost = 0;
        double slope = 0;
        double curvature = 0;
    };

    Kind kind = Kind::squares;
    std::vector<double> weights;  ///< Positive.
    std::vector<double> counts;

    /// The mean at which `smoothed` is 0.
    [[nodiscard]] double best(std::size_t row) const {
        constexpr double least_count = 0.02;
        return kind == Kind::squares ? 0 : std::max(counts[row], least_count);
    }

    /// For Newton's method: close to the cost, but smooth and finite for every mean.
    [[nodiscard]] Local smoothed(std::size_t row, double mean) const {
        const double weight = weights[row];
        if (kind == Kind::squares) {
            return {0.5 * weight * mean * mean, weight * mean, weight};
        }
        constexpr double least_share = 1e-3;
        const double y = best(row);
        const double m = std::max(mean, least_share * y);
        const double below = mean - m;
        const double slope = weight * (1 - y / m);
        const double curvature = weight * y / (m * m);
        return {weight * (m - y - y * std::log(m / y)) + below * (slope + 0.5 * curvature * below),
                slope + curvature * below, curvature};
    }

    /// The greatest value of u m - cost(m). For counts, u must be below the weight.
    [[nodiscard]] double conjugate(std::size_t row, double u) const {
        return kind == Kind::squares ? 0.5 * u * u / weights[row]
                                     : -weights[row] * counts[row] * std::log1p(-u / weights[row]);
    }
};

}  // namespace modelc
