#include "envelope/envelope.hpp"

#include <algorithm>
#include <cmath>

#include "envelope/elimination.hpp"

namespace modelc {
namespace {

/// An exponential variate, taken modulo a width, is exponential truncated to that width. That
/// loses digits if the width is small, and then the distribution function is inverted.
double draw_exponential(double slope, Side side, Random& random) {
    if (slope == 0) {
        const double u = random.uniform();
        return std::clamp((1 - u) * side.lo + u * side.hi, side.lo, side.hi);
    }
    const double width = side.hi - side.lo;
    const double fall = std::abs(slope) * width;
    double offset = 0;
    if (fall < 1e-3) {
        const double u = random.uniform();
        offset = width * (fall < 1e-100 ? u : -std::log1p(u * std::expm1(-fall)) / fall);
    } else {
        offset = random.exponential() / std::abs(slope);
        offset -= offset > width
                      ? width * static_cast<double>(static_cast<std::int64_t>(offset / width))
                      : 0;
    }
    return std::clamp(slope > 0 ? side.hi - offset : side.lo + offset, side.lo, side.hi);
}

}  // namespace

double log_exponential_mass(double slope, Side side) {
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
double Factor::log_mass_on(Side side) const {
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

bool Envelope::propose(std::span<const BlockAxis> axes, std::span<const Side> box, Random& random,
                       std::span<double> x) const {
    const std::size_t dimension = factors.size();
    double tilt = 0;
    for (std::size_t j = 0; j < dimension; ++j) {
        const Factor& factor = factors[j];
        if (factor.shape == Factor::Shape::prior) {
            x[j] = std::clamp(axes[j].coordinate.law->draw(side_for_law(box[j]), random), box[j].lo,
                              box[j].hi);
        } else if (factor.shape == Factor::Shape::exponential) {
            x[j] = draw_exponential(factor.slope, box[j], random);
            tilt += factor.slope == 0 ? 0 : factor.slope * (x[j] - factor.origin);
        } else {
            x[j] = factor.origin;
        }
    }
    const std::size_t count = square_count();
    double spread = 1;
    if (floor > 0 && count > 0) {
        spread = std::sqrt(0.5 * (floor + stretch * tilt) /
                           random.gamma(scale.exponent - 0.5 * static_cast<double>(count)));
    }
    for (std::size_t k = count; k-- > 0;) {
        const double* const row = &squares[k * (dimension + 1)];
        double wanted = spread * random.normal() + row[dimension];
        for (std::size_t j = 0; j < dimension; ++j) {
            wanted -= row[j] * (x[j] - factors[j].origin);
        }
        const std::size_t pivot = factors[k].pivot;
        x[pivot] += wanted / row[pivot];
        if (!(x[pivot] >= box[pivot].lo && x[pivot] <= box[pivot].hi)) {
            return false;
        }
    }
    return true;
}

double Envelope::log_mass_within(const BlockAxis& axis, std::size_t j, Side side, Side part) const {
    const Factor& factor = factors[j];
    if (factor.shape == Factor::Shape::gaussian) {
        return log_mass;
    }
    const auto log_mass_on = [&](Side own) {
        return factor.shape == Factor::Shape::prior
                   ? axis.coordinate.law->log_mass(side_for_law(own))
                   : factor.log_mass_on(own);
    };
    const double whole = log_mass_on(side);
    // A difference of huge logs would be too rough to weigh the region by.
    return std::abs(whole) + std::abs(log_mass) < 1e6 ? log_mass - whole + log_mass_on(part)
                                                      : infinity;
}

double Envelope::log_density(std::span<const double> x) const {
    const std::size_t dimension = factors.size();
    double tilt = 0;
    for (std::size_t j = 0; j < dimension; ++j) {
        tilt += factors[j].slope == 0 ? 0 : factors[j].slope * (x[j] - factors[j].origin);
    }
    double distance = 0;
    std::size_t count = 0;
    for (const double* row = squares.data(); row != squares.data() + squares.size();
         row += dimension + 1, ++count) {
        double z = -row[dimension];
        for (std::size_t j = 0; j < dimension; ++j) {
            z += row[j] * (x[j] - factors[j].origin);
        }
        distance += z * z;
    }
    if (floor == 0 || count == 0) {
        return level + tilt - 0.5 * distance;
    }
    const double spread = floor + stretch * tilt;
    return level + tilt - 0.5 * static_cast<double>(count) * std::log(spread) -
           scale.exponent * std::log1p(distance / spread);
}

}  // namespace modelc
