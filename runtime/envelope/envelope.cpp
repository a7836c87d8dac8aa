#include "runtime/envelope/envelope.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>

#include "runtime/envelope/elimination.hpp"

namespace modelc {

// The integral is exp(rise) (1 - exp(-rate width)) / rate, which tends to exp(rise) width.
double log_exponential_mass(double slope, Range side) {
    if (slope == 0) {
        const double width = side.hi - side.lo;
        return width < infinity ? std::log(width)
                                : std::log(0.5 * side.hi - 0.5 * side.lo) + std::log(2.0);
    }
    const double rate = std::abs(slope);
    const double width = side.hi - side.lo;
    return rise(slope, side) +
           std::log(rate * width < 1e-100 ? width : -std::expm1(-rate * width) / rate);
}

// The width is taken from the side itself: measured from a distant origin it could round to 0.
double Factor::log_mass_on(Range side) const {
    if (slope == 0) {
        return log_exponential_mass(0, side);
    }
    const double top = slope > 0 ? side.hi : side.lo;
    if (std::abs(top) == largest) {
        return infinity;
    }
    const double width = side.lo > -largest && side.hi < largest ? side.hi - side.lo : infinity;
    return slope * (top - origin) + log_exponential_mass(-std::abs(slope), {0, width});
}

double Envelope::log_density(std::span<const double> x) const {
    const std::size_t dimension = x.size();
    assert(dimension == factors.size());
    double tilt = 0;
    for (std::size_t j = 0; j < dimension; ++j) {
        tilt += factors[j].slope == 0 ? 0 : factors[j].slope * (x[j] - factors[j].origin);
    }
    double distance = 0;
    for (std::size_t row = 0; row < squares.size(); row += dimension + 1) {
        double z = -squares[row + dimension];
        for (std::size_t j = 0; j < dimension; ++j) {
            z += squares[row + j] * (x[j] - factors[j].origin);
        }
        distance += z * z;
    }
    if (floor == 0 || squares.empty()) {
        return level + tilt - 0.5 * distance;
    }
    const double spread = floor + stretch * tilt;
    return level + tilt - 0.5 * static_cast<double>(square_count()) * std::log(spread) -
           scale.exponent * std::log1p(distance / spread);
}

// The mass is a product with one factor for each side, and a Gaussian's factor ignores its side.
double Envelope::log_mass_within(const BlockAxis& axis, std::size_t j, Range side,
                                 Range part) const {
    const Factor& factor = factors[j];
    if (factor.shape == Factor::Shape::gaussian) {
        return log_mass;
    }
    const auto log_mass_on = [&](Range own) {
        return factor.shape == Factor::Shape::prior
                   ? axis.coordinate.law->log_mass(side_for_law(own))
                   : factor.log_mass_on(own);
    };
    const double whole = log_mass_on(side);
    // A difference of huge logs would be too rough to weigh the region by.
    constexpr double largest_log = 1e6;
    return std::abs(whole) + std::abs(log_mass) < largest_log ? log_mass - whole + log_mass_on(part)
                                                              : infinity;
}

}  // namespace modelc
