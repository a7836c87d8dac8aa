#include <algorithm>
#include <array>
#include <cmath>

#include "compiler/rewrite/rewrites.hpp"

namespace modelc {

BlockAxis make_axis(const Coordinate& coordinate, std::size_t place) {
    const Side domain = coordinate.domain;
    const bool is_bounded = domain.lo > -largest && domain.hi < largest;
    BlockAxis axis{coordinate, place,
                   std::clamp(domain.lo == smallest ? 1.0 : 0.0, domain.lo, domain.hi), 1};
    if (is_bounded && coordinate.log_density.is_constant()) {
        axis.centre = 0.5 * domain.lo + 0.5 * domain.hi;
        axis.scale = std::max(0.3 * domain.hi - 0.3 * domain.lo, smallest);
        return axis;
    }
    if (!coordinate.law) {
        return axis;
    }
    const std::optional<Law::Gaussian> gaussian = coordinate.law->gaussian();
    if (gaussian && domain.lo < gaussian->mean - 2 * gaussian->sd &&
        domain.hi > gaussian->mean + 2 * gaussian->sd) {
        return {coordinate, place, gaussian->mean, gaussian->sd};
    }
    Random random{0};
    std::array<double, 31> draws{};
    for (double& draw : draws) {
        draw = std::clamp(coordinate.law->draw(side_for_law(domain), random), domain.lo, domain.hi);
    }
    std::sort(draws.begin(), draws.end());
    const double low = draws[5];
    const double high = draws[25];
    // A prior over very many orders of magnitude says nothing of where to look.
    const bool is_vague =
        (domain.lo > 0 && high > 1e12 * low) || low <= domain.lo || high >= domain.hi;
    if (!is_vague || coordinate.integer) {
        axis.centre = draws[15];
        axis.scale = std::max(0.5 * high - 0.5 * low, coordinate.integer ? 1 : smallest);
    } else if (is_bounded && !(axis.centre > domain.lo && axis.centre < domain.hi)) {
        axis.centre = 0.5 * domain.lo + 0.5 * domain.hi;
        axis.scale = 0.3 * domain.hi - 0.3 * domain.lo;
    }
    return axis;
}

double BlockAxis::log_mass(Side side) const {
    if (coordinate.law) {
        return coordinate.law->log_mass(side_for_law(side));
    }
    const double width = side.hi - side.lo;
    return width < infinity ? std::log(width)
                            : std::log(0.5 * side.hi - 0.5 * side.lo) + std::log(2.0);
}

Side side_for_law(Side side) {
    return {side.lo == smallest   ? 0
            : side.lo == -largest ? -infinity
                                  : side.lo,
            side.hi == largest ? infinity : side.hi};
}

}  // namespace modelc
