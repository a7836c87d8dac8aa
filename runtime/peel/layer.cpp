#include "runtime/peel/layer.hpp"

#include <cmath>
#include <numbers>

#include "core/numeric/special.hpp"
#include "runtime/envelope/envelope.hpp"
#include "runtime/envelope/margins.hpp"

namespace modelc {
namespace {

/// Covers the rounding in a layer's mass, and in its height at a point.
double with_margin(double level) { return level + margins::of_log_mass(level); }

/// fall(r), and its derivative in log r.
std::pair<double, double> fall_at(const RadialBound& bound, double r) {
    return bound.fall == RadialBound::Fall::cone ? std::pair(bound.rate * r, bound.rate * r)
                                                 : std::pair(0.5 * r * r, r * r);
}

}  // namespace

double log_tilted_volume(std::span<const double> tilt, const Slab& slab) {
    double total = 0;
    for (std::size_t k = 0; k < tilt.size(); ++k) {
        total += log_exponential_mass(tilt[k], slab.offsets(k));
    }
    return total;
}

Layer gaussian_layer(RadialBound bound, const Slab& slab) {
    bound.level = with_margin(bound.level);
    const double log_mass =
        bound.level + log_tilted_volume(bound.tilt, slab) + bound.metric.log_volume() +
        0.5 * static_cast<double>(bound.centre.size()) * std::log(2 * std::numbers::pi);
    return {std::move(bound), 0, 0, std::isnan(log_mass) ? infinity : log_mass};
}

Layer layer_of_laws(RadialBound bound, double radius, const Slab& slab, double log_law_mass) {
    bound.level = with_margin(bound.level);
    const double log_mass = bound.level + log_tilted_volume(bound.tilt, slab) + log_law_mass;
    return {std::move(bound), radius, 0, std::isnan(log_mass) ? infinity : log_mass};
}

// The integral of (r / R)^-a beyond R is the area of the unit sphere times R^d / (a - d).
std::optional<Layer> shell_of(const RadialBound& bound, const Slab& slab, double log_mass) {
    const auto d = static_cast<double>(bound.centre.size());
    const double log_measure = log_tilted_volume(bound.tilt, slab) + bound.metric.log_volume() +
                               std::numbers::ln2 + 0.5 * d * std::log(std::numbers::pi) -
                               log_gamma(0.5 * d);
    const auto level_at = [&](double r) {
        const double fall = fall_at(bound, r).first;
        return with_margin(bound.level - fall) + 4 * epsilon * std::abs(fall);
    };
    const auto log_mass_beyond = [&](double r) {
        const double spare = fall_at(bound, r).second - d;
        return spare >= 1 ? level_at(r) + log_measure + d * std::log(r) - std::log(spare)
                          : infinity;
    };
    // Past the largest of these radii, the squares of a Gaussian's ranges would overflow.
    Range log_radius{-50, 200};
    constexpr int bisections = 22;
    for (int count = 0; count < bisections; ++count) {
        const double middle = 0.5 * (log_radius.lo + log_radius.hi);
        (log_mass_beyond(std::exp(middle)) <= log_mass ? log_radius.hi : log_radius.lo) = middle;
    }
    const double radius = std::exp(log_radius.hi);
    Layer shell{bound, radius, fall_at(bound, radius).second * (1 - 4 * epsilon),
                log_mass_beyond(radius)};
    shell.bound.level = level_at(radius);
    return shell.log_mass < infinity ? std::optional(std::move(shell)) : std::nullopt;
}

double Layer::draw(Random& random, std::span<double> b) const {
    double squared = 0;
    for (double& z : b) {
        z = random.normal();
        squared += z * z;
    }
    double height = bound.level - 0.5 * squared;
    if (radius > 0) {
        const double log_ratio = random.exponential() / (exponent - static_cast<double>(b.size()));
        const double stretch = radius * std::exp(log_ratio) / std::sqrt(squared);
        for (double& z : b) {
            z *= stretch;
        }
        height = bound.level - exponent * log_ratio;
    }
    bound.metric.colour(b);
    for (std::size_t j = 0; j < b.size(); ++j) {
        b[j] += bound.centre[j];
    }
    return height;
}

bool Layer::encloses(std::span<const double> b, std::span<double> scratch) const {
    for (std::size_t j = 0; j < b.size(); ++j) {
        scratch[j] = b[j] - bound.centre[j];
    }
    return bound.metric.squared_norm(scratch) < radius * radius;
}

}  // namespace modelc
