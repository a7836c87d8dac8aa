#include "runtime/peel/slab_envelope.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "runtime/envelope/envelope.hpp"
#include "runtime/tape/proposal_job.hpp"

namespace modelc {
namespace {

/// With density exp(slope t) on the side.
double draw_tilted(double slope, Range side, Random& random) {
    const double u = random.uniform();
    const double fall = std::abs(slope) * (side.hi - side.lo);
    if (!(fall > 1e-100)) {
        return std::lerp(side.lo, side.hi, u);
    }
    const double depth = -std::log1p(u * std::expm1(-fall)) / std::abs(slope);
    return std::clamp(slope > 0 ? side.hi - depth : side.lo + depth, side.lo, side.hi);
}

double draw_from_law(const Coordinate& coordinate, Random& random) {
    const Range domain = coordinate.domain;
    return std::clamp(coordinate.law ? coordinate.law->draw(side_for_law(domain), random)
                                     : std::lerp(domain.lo, domain.hi, random.uniform()),
                      domain.lo, domain.hi);
}

/// At least the log of the share of a layer in which a linked coefficient is beyond the doubles.
double log_share_beyond(const LinkedAxis& axis, const Layer& layer, std::size_t j) {
    const Range support = axis.support();
    const double centre = layer.bound.centre[j];
    const double room = std::min(std::isinf(support.lo) ? centre - axis.domain.lo : infinity,
                                 std::isinf(support.hi) ? axis.domain.hi - centre : infinity);
    const double r = std::max(room, 0.0) / layer.bound.metric.width(j);
    const auto d = static_cast<double>(layer.bound.centre.size());
    return layer.radius == 0 ? -0.5 * r * r
                             : (d - layer.exponent) * std::log(std::max(r / layer.radius, 1.0));
}

double log_density_at_edges(const Regression& regression, std::span<const double> tilt,
                            const Slab& slab) {
    double most = -infinity;
    for (std::size_t k = 0; k < tilt.size(); ++k) {
        const LinkedAxis& axis = regression.shapes[k];
        for (const bool is_upper : {false, true}) {
            const auto end = [&](Range side) { return is_upper ? side.hi : side.lo; };
            if (end(slab.sides[k]) != end(axis.domain) || !std::isinf(end(axis.support()))) {
                continue;
            }
            const double log_unit =
                axis.link == LinkedAxis::Scale::identity ? std::log(std::abs(end(axis.domain))) : 0;
            most = std::max(most, log_unit + (tilt[k] == 0 ? 0 : tilt[k] * end(slab.offsets(k))) -
                                      log_exponential_mass(tilt[k], slab.offsets(k)));
        }
    }
    return most;
}

}  // namespace

bool SlabEnvelope::propose(const Regression& regression, const Block& block, std::size_t layer,
                           Random& random, std::span<double> proposal,
                           std::vector<double>& scratch) const {
    const std::size_t dimension = block.axes.size();
    const std::size_t count = regression.coefficients.size();
    std::fill(proposal.begin(), proposal.end(), 0.0);
    scratch.resize(2 * count);
    const std::span<double> b(scratch.data(), count);
    const std::span<double> steps(scratch.data() + count, count);
    const Layer& own = layers[layer];
    double log_height = own.bound.level;
    const auto place = [&](const LinkedAxis& axis, double t) {
        const Range domain = block.axes[axis.index].coordinate.domain;
        proposal[axis.index] = std::clamp(axis.unlinked(t), domain.lo, domain.hi);
        log_height -= axis.log_jacobian(t);
    };
    if (own.follows_laws()) {
        for (std::size_t j = 0; j < count; ++j) {
            const LinkedAxis& axis = regression.coefficients[j];
            proposal[axis.index] = draw_from_law(block.axes[axis.index].coordinate, random);
            proposal[dimension + axis.index] = 1;
            b[j] = axis.linked(proposal[axis.index]);
        }
        if (own.radius > 0 && own.encloses(b, steps)) {
            return false;
        }
    } else {
        log_height = own.draw(random, b);
        for (std::size_t outer = layer; outer-- > 0;) {
            if (!layers[outer].encloses(b, steps)) {
                return false;
            }
        }
        for (std::size_t j = 0; j < count; ++j) {
            if (!regression.coefficients[j].domain.contains(b[j])) {
                return false;
            }
            place(regression.coefficients[j], b[j]);
        }
    }
    const std::vector<double>& slopes = own.bound.tilt;
    std::array<double, most_shapes> t{};
    for (std::size_t k = 0; k < slopes.size(); ++k) {
        t[k] = draw_tilted(slopes[k], slab.sides[k], random);
        log_height += slopes[k] == 0 ? 0 : slopes[k] * (t[k] - slab.centre[k]);
    }
    for (std::size_t k = 0; k < slopes.size(); ++k) {
        place(regression.shapes[k], t[k] - regression.shear_at(k, t));
    }
    proposal[2 * dimension + proposal_field::offset] = -log_height;
    return true;
}

double SlabEnvelope::log_mass_at_edges(const Regression& regression) const {
    double most = -infinity;
    for (const Layer& layer : layers) {
        most = std::max(most,
                        layer.log_mass + log_density_at_edges(regression, layer.bound.tilt, slab));
        // A layer that draws from the laws keeps their mass beyond the doubles, as boxes do.
        for (std::size_t j = 0; !layer.follows_laws() && j < layer.bound.centre.size(); ++j) {
            most = std::max(
                most, layer.log_mass + log_share_beyond(regression.coefficients[j], layer, j));
        }
    }
    return most;
}

}  // namespace modelc
