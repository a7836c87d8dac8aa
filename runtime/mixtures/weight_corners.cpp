#include "runtime/mixtures/weight_corners.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/graph/linear_parts.hpp"
#include "core/graph/traverse.hpp"

namespace modelc {
namespace {

std::vector<Expr> weights_of(const MixtureFit& mixture) {
    std::vector<Expr> weights(mixture.components.size());
    std::transform(mixture.components.begin(), mixture.components.end(), weights.begin(),
                   [](const MixtureFit::Component& component) { return component.weight; });
    return weights;
}

}  // namespace

WeightTape::WeightTape(const MixtureFit& mixture, std::size_t dimension, const SimdBackend& backend)
    : weights(weights_of(mixture)),
      coordinates(parameters_of(weights)),
      tape(weights, dimension, BoundTape::Use::line, backend) {
    const std::vector<Expr> nodes = reachable(weights);
    for (const std::size_t j : coordinates) {
        std::vector<bool> alone(dimension);
        alone[j] = true;
        const auto degree = degrees(nodes, alone);
        is_multilinear =
            is_multilinear && std::all_of(weights.begin(), weights.end(), [&](Expr weight) {
                return degree.at(weight.id()) < 2 && weight.range().total;
            });
    }
}

WeightCorners::WeightCorners(const WeightTape& tape, Arithmetic arithmetic)
    : tape_(tape), evaluator_(tape.tape, arithmetic), weights_(size() * tape.weights.size()) {}

void WeightCorners::set_box(std::span<const FramedSide> frame) {
    doubts_.assign(frame.size(), 0);
    const bool is_bounded = std::all_of(tape_.coordinates.begin(), tape_.coordinates.end(),
                                        [&](std::size_t j) { return frame[j].bounded; });
    if (tape_.is_multilinear && is_bounded) {
        set_exactly(frame);
    } else {
        set_by_forms(frame);
    }
    for (double& weight : weights_) {
        weight = weight > 0 ? weight : 0;
    }
}

void WeightCorners::set_exactly(std::span<const FramedSide> frame) {
    std::vector<FramedSide> point(frame.begin(), frame.end());
    for (std::size_t corner = 0; corner < size(); ++corner) {
        for (std::size_t j = 0; j < tape_.coordinates.size(); ++j) {
            const Range side = frame[tape_.coordinates[j]].side;
            const double end = sign(corner, j) > 0 ? side.hi : side.lo;
            point[tape_.coordinates[j]] = FramedSide::of({end, end}, end, 0);
        }
        evaluator_.set_box(point);
        for (std::size_t k = 0; k < tape_.weights.size(); ++k) {
            weights_[k * size() + corner] = evaluator_.range(k).hi;
        }
    }
}

void WeightCorners::set_by_forms(std::span<const FramedSide> frame) {
    evaluator_.set_box(frame);
    std::vector<double> slopes(frame.size());
    std::vector<double> scores(frame.size());
    for (std::size_t k = 0; k < tape_.weights.size(); ++k) {
        const BoundEvaluator::Line line = evaluator_.line(k, slopes, scores);
        const Range range = evaluator_.range(k);
        const bool has_form = line.centre + line.remainder < range.hi;
        for (std::size_t corner = 0; corner < size(); ++corner) {
            double top = line.centre + line.remainder;
            double magnitude = std::abs(line.centre) + line.remainder;
            for (std::size_t j = 0; j < tape_.coordinates.size(); ++j) {
                top += sign(corner, j) * slopes[tape_.coordinates[j]];
                magnitude += std::abs(slopes[tape_.coordinates[j]]);
            }
            weights_[k * size() + corner] = has_form ? top + 16 * epsilon * magnitude : range.hi;
        }
        const double doubt = std::fmin(has_form ? 2 * line.remainder : range.hi - range.lo, 1e6);
        const double total = std::accumulate(scores.begin(), scores.end(), 0.0);
        for (std::size_t j = 0; total > 0 && j < frame.size(); ++j) {
            doubts_[j] += doubt * (scores[j] / total);
        }
    }
}

// Along each coordinate the edges' slopes differ. Their mean suits a function that is nearly a
// plane, and the gentlest one a function whose mass is at one corner.
double WeightCorners::plane_above(std::span<const double> values, const ProductEnvelope& product,
                                  std::span<double> tilts, std::span<double> scores) const {
    constexpr double steepest_tilt = 1e6;
    constexpr double most_warp_score = 30;
    std::vector<double> gentlest(tilts.begin(), tilts.end());
    double advantage = 0;
    for (std::size_t j = 0; j < tape_.coordinates.size(); ++j) {
        const std::size_t own = tape_.coordinates[j];
        Range slopes{infinity, -infinity};
        for (std::size_t corner = 0; corner < size(); ++corner) {
            const double slope =
                0.5 * sign(corner, j) * (values[corner] - values[corner ^ (1U << j)]);
            slopes = {std::min(slopes.lo, slope), std::max(slopes.hi, slope)};
        }
        if (!(slopes.lo <= slopes.hi && std::max(-slopes.lo, slopes.hi) < steepest_tilt)) {
            continue;
        }
        scores[own] += std::min(
            0.1 * (slopes.hi - slopes.lo) / (1 + std::abs(std::clamp(0.0, slopes.lo, slopes.hi))),
            most_warp_score);
        if (product.may_tilt(own)) {
            tilts[own] = 0.5 * (slopes.lo + slopes.hi);
            gentlest[own] = std::clamp(0.0, slopes.lo, slopes.hi);
            advantage += product.log_mass(own, tilts[own]) - product.log_mass(own, gentlest[own]);
        }
    }
    const double level = level_for(values, product.frame(), tilts);
    const double gentle_level = level_for(values, product.frame(), gentlest);
    if (gentle_level < level + advantage) {
        std::copy(gentlest.begin(), gentlest.end(), tilts.begin());
        return gentle_level;
    }
    return level;
}

double WeightCorners::level_for(std::span<const double> values, std::span<const FramedSide> frame,
                                std::span<const double> tilts) const {
    double level = -infinity;
    for (std::size_t corner = 0; corner < size(); ++corner) {
        double value = values[corner] + 32 * epsilon * std::abs(values[corner]);
        for (std::size_t j = 0; j < tape_.coordinates.size(); ++j) {
            const FramedSide& side = frame[tape_.coordinates[j]];
            const double tilt = tilts[tape_.coordinates[j]];
            if (tilt != 0) {
                // A corner is at an end of the side, or at one unit, which is a little further.
                const double end =
                    ((sign(corner, j) > 0 ? side.side.hi : side.side.lo) - side.centre) / side.unit;
                value +=
                    32 * epsilon * std::abs(tilt) - std::min(tilt * sign(corner, j), tilt * end);
            }
        }
        level = std::isnan(value) ? infinity : std::max(level, value);
    }
    return level;
}

double WeightCorners::most(std::size_t k) const {
    const double* const first = &weights_[k * size()];
    return *std::max_element(first, first + size());
}

}  // namespace modelc
