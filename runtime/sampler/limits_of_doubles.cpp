#include "runtime/sampler/limits_of_doubles.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/graph/evaluate.hpp"

namespace modelc {
namespace {

/// The log of a share of the posterior that no run could notice.
constexpr double log_negligible = -14;

/// The log density without the laws, with a shared scale integrated out by the region's bound.
double log_remainder(const Block& block, const Region& region, std::span<const double> point) {
    const double rest = evaluate(block.rest, point)[0];
    const double value =
        block.scale ? rest + region.envelope.scale.at(-2 * evaluate(block.scale->fit, point)[0])
                    : rest;
    return std::isnan(value) ? -infinity : value;
}

[[noreturn]] void refuse_edge(const BlockAxis& axis, double edge) {
    const std::string& name = axis.coordinate.name;
    const bool is_zero = edge == smallest;
    const std::string place = is_zero                     ? "0"
                              : std::abs(edge) == largest ? "infinity"
                                                          : fmt::format("{}", edge);
    throw model_error(axis.coordinate.span,
                      fmt::format("the mass cannot be bounded as {} nears {}: some lies beyond the "
                                  "last double, and the posterior may be improper",
                                  name, place),
                      fmt::format("keep {} away from there with a range{}", name,
                                  is_zero ? ", such as `in [1e-6, inf]`" : " or a narrower prior"));
}

[[noreturn]] void refuse_narrow(const BlockAxis& axis, double x) {
    throw model_error(
        axis.coordinate.span,
        fmt::format(
            "the posterior of {} near {} is narrower than the spacing of doubles can resolve",
            axis.coordinate.name, x),
        "make the parameter an offset from that value, and subtract the same from the data");
}

/// The log of the share of a side's proposals that lie in the last doubles at an edge.
double log_edge_share(const BlockAxis& axis, const Region& region, std::size_t j, double edge) {
    const Range side = region.box[j];
    const Range last = edge == smallest ? Range{smallest, 2 * smallest}
                       : edge > 0       ? Range{largest / 2, largest}
                                        : Range{-largest, -largest / 2};
    const Factor& factor = region.envelope.factors[j];
    if (factor.shape == Factor::Shape::prior) {
        return axis.coordinate.law->log_mass(side_for_law(last)) -
               axis.coordinate.law->log_mass(side_for_law(side));
    }
    const bool is_uniform =
        factor.shape == Factor::Shape::exponential && (factor.slope == 0 || edge == smallest);
    return is_uniform ? log_exponential_mass(0, last) - log_exponential_mass(0, side) : -infinity;
}

void refuse_if_fit_is_exact(const Block& block, const Region& region) {
    if (block.scale && region.envelope.scale.is_saturated) {
        const Coordinate& scale = block.scale->axis.coordinate;
        throw model_error(
            scale.span,
            fmt::format("the model fits the data exactly, so the mass cannot be bounded as the "
                        "noise set by {} nears 0",
                        scale.name),
            fmt::format("keep the noise away from 0 with a range on {}, such as `in [1e-6, 1e6]`",
                        scale.name));
    }
}

bool is_unresolved(double width, double x) { return width < 16 * epsilon * std::abs(x); }

}  // namespace

void refuse_if_edge_matters(const Block& block, const Region& region, std::span<const double> point,
                            std::size_t j) {
    const BlockAxis& axis = block.axes[j];
    const double edge = point[j];
    const double inward = edge == axis.coordinate.domain.lo ? 1 : -1;
    std::vector<double> moved(point.begin(), point.end());
    moved[j] = edge == smallest ? 1024 * edge
               : std::abs(edge) == largest
                   ? edge / 1024
                   : edge + inward * 4 * epsilon * std::max(std::abs(edge), smallest);
    const double here = log_remainder(block, region, point);
    const double there = log_remainder(block, region, moved);
    const bool has_mass = std::max(here, there) > region.envelope.level + log_negligible;
    const bool is_endless = !axis.coordinate.law && std::abs(edge) == largest;
    if (has_mass && (is_endless || !(std::abs(here - there) < 1e-6))) {
        refuse_edge(axis, edge);
    }
}

void refuse_mass_at_edges(const Block& block, const Partition& partition, double log_evidence) {
    for (const Region& region : partition.regions()) {
        for (std::size_t j = 0;
             region.envelope.log_mass > log_evidence + log_negligible && j < block.axes.size();
             ++j) {
            for (const double edge : {region.box[j].lo, region.box[j].hi}) {
                if (edge != smallest && std::abs(edge) != largest) {
                    continue;
                }
                const double log_mass =
                    region.envelope.log_mass +
                    std::min(log_edge_share(block.axes[j], region, j, edge), 0.0);
                if (log_mass > log_evidence + log_negligible) {
                    std::vector<double> point = region.anchor;
                    point[j] = edge;
                    refuse_if_edge_matters(block, region, point, j);
                }
            }
        }
    }
}

void refuse_if_overflowing(const Block& block, std::span<const double> draw) {
    for (std::size_t j = 0; j < block.axes.size(); ++j) {
        // Overflow makes the density 0 a little short of the largest double.
        if (!block.axes[j].coordinate.law && std::abs(draw[j]) > largest / 1e6 &&
            !is_bounded(block.axes[j].coordinate.domain)) {
            refuse_edge(block.axes[j], largest);
        }
    }
}

void refuse_if_unresolved(const Block& block, const Region& region) {
    const Envelope& envelope = region.envelope;
    const std::size_t dimension = envelope.factors.size();
    const double squared_spread =
        envelope.floor > 0 ? 0.5 * envelope.floor / envelope.scale.exponent : 1;
    for (std::size_t j = 0; j < dimension; ++j) {
        const double x = region.anchor[j];
        if (is_unresolved((region.box[j].hi - region.box[j].lo) / 16, x) &&
            !block.axes[j].coordinate.integer && region.depth > 0) {
            refuse_if_fit_is_exact(block, region);
            refuse_narrow(block.axes[j], x);
        }
        // The envelope may be a parent's, so its origin need not be the region's anchor.
        const Factor& factor = envelope.factors[j];
        if (std::abs(factor.slope * factor.origin) * 16 * epsilon > 1) {
            refuse_narrow(block.axes[j], factor.origin);
        }
    }
    for (std::size_t k = 0, place = 0; place < envelope.squares.size();
         ++k, place += dimension + 1) {
        const std::size_t j = envelope.factors[k].pivot;
        const double origin = envelope.factors[j].origin;
        const double resolution = 16 * epsilon * origin * envelope.squares[place + j];
        if (resolution * resolution > squared_spread) {
            refuse_narrow(block.axes[j], origin);
        }
    }
}

void refuse_narrow_priors(const Block& block) {
    for (const BlockAxis& axis : block.axes) {
        if (!axis.coordinate.integer && axis.coordinate.law && axis.scale != 1 &&
            is_unresolved(axis.scale, axis.centre)) {
            refuse_narrow(axis, axis.centre);
        }
    }
}

void refuse_stuck(const Block& block, const Region& region) {
    if (block.axes.empty()) {
        throw model_error(block.statements.empty() ? Span{} : block.statements[0].span,
                          "the density is infinite, so its mass cannot be bounded");
    }
    refuse_if_fit_is_exact(block, region);
    for (std::size_t j = 0; j < block.axes.size(); ++j) {
        const Range side = region.box[j];
        if (side.lo > 0 && side.hi < 1e-30 * block.axes[j].centre) {
            refuse_edge(block.axes[j], smallest);
        }
    }
    const BlockAxis& axis = block.axes[region.culprit];
    const double x = region.anchor[region.culprit];
    if (std::abs(x) > largest / 1e6) {
        refuse_edge(axis, largest);
    }
    throw model_error(axis.coordinate.span,
                      fmt::format("the density cannot be bounded near {} = {}: it is infinite "
                                  "there, or narrower than the spacing of doubles",
                                  axis.coordinate.name, x),
                      "exclude that value with a range, or make the parameter an offset from it");
}

void refuse_endless(const BlockAxis& axis) {
    throw model_error(
        axis.coordinate.span,
        fmt::format("the mass cannot be bounded as {} grows, so the posterior may be improper",
                    axis.coordinate.name),
        fmt::format("give {} a built-in proper prior, or a finite range such as `in [-100, 100]`",
                    axis.coordinate.name));
}

}  // namespace modelc
