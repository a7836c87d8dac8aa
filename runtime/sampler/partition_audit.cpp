#include "runtime/sampler/partition_audit.hpp"

#include <algorithm>
#include <cmath>

#include "core/graph/evaluate.hpp"
#include "runtime/envelope/acceptance_test.hpp"
#include "runtime/sampler/scatter.hpp"

namespace modelc {
namespace {

const Region* region_holding(const std::deque<Region>& regions, std::span<const double> point) {
    const auto found = std::find_if(regions.begin(), regions.end(), [&](const Region& region) {
        return region.has_mass() &&
               std::equal(point.begin(), point.end(), region.box.begin(),
                          [](double x, const Range& side) { return side.contains(x); });
    });
    return found == regions.end() ? nullptr : &*found;
}

/// By how much the log density exceeds the envelope, beyond rounding, with `value` as the
/// evaluator. Where there is no envelope, the density must be nothing.
template <class Value>
double excess_at(const Block& block, const Region* region, std::span<const double> point,
                 Value value) {
    double density = value(block.rest);
    if (region == nullptr) {
        density += block.scale ? value(block.scale->fit) : 0;
        for (std::size_t j = 0; j < point.size(); ++j) {
            density += value(block.axes[j].coordinate.log_density);
        }
        constexpr double faintest = 1e-100 * log_nothing;
        return density > faintest ? infinity : 0;
    }
    const Envelope& envelope = region->envelope;
    for (std::size_t j = 0; j < point.size(); ++j) {
        if (envelope.factors[j].shape != Factor::Shape::prior) {
            density += value(block.axes[j].coordinate.log_density);
        }
    }
    density += block.scale ? envelope.scale.at(-2 * value(block.scale->fit)) : 0;
    // Far from its origin, the squares of an ill-conditioned envelope lose half their digits.
    const double bound = envelope.log_density(point);
    return density - bound - std::sqrt(epsilon) * (std::abs(bound) + std::abs(envelope.level));
}

}  // namespace

void audit_partition(const Block& block, const std::deque<Region>& regions, std::size_t count,
                     Random random, const Poll& poll) {
    // One integer is a whole region, which a few bounds may drop.
    constexpr std::size_t fewest_with_integers = 32;
    if (std::any_of(block.axes.begin(), block.axes.end(),
                    [](const BlockAxis& axis) { return axis.coordinate.integer; })) {
        count = std::max(count, fewest_with_integers);
    }
    std::vector<double> point(block.axes.size());
    for (; count > 0; --count) {
        poll();
        bool is_inside = true;
        for (std::size_t j = 0; j < point.size(); ++j) {
            const Coordinate& coordinate = block.axes[j].coordinate;
            point[j] = scatter(block.axes[j], random);
            // An end of a real domain stands for the mass beyond it, and has no density of its own.
            is_inside = is_inside && (coordinate.integer || (point[j] > coordinate.domain.lo &&
                                                             point[j] < coordinate.domain.hi));
        }
        const Region* const region = region_holding(regions, point);
        const auto plain = [&](Expr x) { return evaluate(x, point)[0]; };
        const auto precise = [&](Expr x) { return evaluate_precisely(x, point, poll); };
        if (is_inside && excess_at(block, region, point, plain) > clear_excess) {
            if (const double excess = excess_at(block, region, point, precise);
                excess > clear_excess) {
                throw above_bound_error(block, point, excess);
            }
        }
    }
}

}  // namespace modelc
