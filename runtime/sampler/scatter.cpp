#include "runtime/sampler/scatter.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/tape/frame.hpp"

namespace modelc {

double scatter(const BlockAxis& axis, Random& random) {
    const Coordinate& coordinate = axis.coordinate;
    const Range domain = coordinate.domain;
    const double step = axis.scale * std::exp(2 * random.normal());
    double x = 0;
    if (coordinate.law) {
        x = coordinate.law->draw(side_for_law(domain), random);
    } else if (is_bounded(domain)) {
        x = std::lerp(domain.lo, domain.hi, random.uniform());
    } else if (domain.lo > -largest || domain.hi < largest) {
        x = domain.lo > -largest ? domain.lo + step : domain.hi - step;
    } else {
        x = axis.centre + std::copysign(step, random.normal());
    }
    return std::clamp(coordinate.integer ? std::round(x) : x, domain.lo, domain.hi);
}

}  // namespace modelc
