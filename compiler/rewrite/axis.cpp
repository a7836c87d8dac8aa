#include <algorithm>
#include <array>
#include <cmath>

#include "compiler/rewrite/rewrites.hpp"

namespace modelc {

namespace {

BlockAxis centred_on_domain(BlockAxis axis) {
    constexpr double deviation_of_uniform = 0.3;  // About 1 / sqrt(12) of the width.
    const Range domain = axis.coordinate.domain;
    axis.centre = 0.5 * domain.lo + 0.5 * domain.hi;
    axis.scale =
        std::max(deviation_of_uniform * domain.hi - deviation_of_uniform * domain.lo, smallest);
    return axis;
}

/// The quantiles at about 1/6, 1/2 and 5/6, from a few draws.
std::array<double, 3> rough_quantiles(const Law& law, Range domain) {
    constexpr std::size_t count = 31;
    Random random{0};
    std::array<double, count> draws{};
    for (double& draw : draws) {
        draw = std::clamp(law.draw(side_for_law(domain), random), domain.lo, domain.hi);
    }
    std::sort(draws.begin(), draws.end());
    return {draws[count / 6], draws[count / 2], draws[count - 1 - count / 6]};
}

}  // namespace

BlockAxis make_axis(const Coordinate& coordinate, std::size_t place) {
    const Range domain = coordinate.domain;
    const bool has_ends = domain.lo > -largest && domain.hi < largest;
    BlockAxis plain{coordinate, place,
                    std::clamp(domain.lo == smallest ? 1.0 : 0.0, domain.lo, domain.hi), 1};
    if (has_ends && coordinate.log_density.is_constant()) {
        return centred_on_domain(plain);
    }
    if (!coordinate.law) {
        return plain;
    }
    const std::optional<Law::Gaussian> gaussian = coordinate.law->gaussian();
    if (gaussian && domain.lo < gaussian->mean - 2 * gaussian->sd &&
        domain.hi > gaussian->mean + 2 * gaussian->sd) {
        return {coordinate, place, gaussian->mean, gaussian->sd};
    }
    const auto [low, median, high] = rough_quantiles(*coordinate.law, domain);
    // A prior over very many orders of magnitude says nothing of where to look.
    constexpr double vague_ratio = 1e12;
    const bool is_vague =
        (domain.lo > 0 && high > vague_ratio * low) || low <= domain.lo || high >= domain.hi;
    if (!is_vague || coordinate.integer) {
        return {coordinate, place, median,
                std::max(0.5 * high - 0.5 * low, coordinate.integer ? 1 : smallest)};
    }
    const bool is_inside = plain.centre > domain.lo && plain.centre < domain.hi;
    return has_ends && !is_inside ? centred_on_domain(plain) : plain;
}

double BlockAxis::log_mass(Range side) const {
    if (coordinate.law) {
        return coordinate.law->log_mass(side_for_law(side));
    }
    const double width = side.hi - side.lo;
    return width < infinity ? std::log(width)
                            : std::log(0.5 * side.hi - 0.5 * side.lo) + std::log(2.0);
}

Range side_for_law(Range side) {
    return {side.lo == smallest   ? 0
            : side.lo == -largest ? -infinity
                                  : side.lo,
            side.hi == largest ? infinity : side.hi};
}

}  // namespace modelc
