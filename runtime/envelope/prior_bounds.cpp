#include "runtime/envelope/prior_bounds.hpp"

#include <bit>
#include <cmath>

#include "core/graph/evaluate.hpp"
#include "core/graph/traverse.hpp"
#include "runtime/envelope/envelope.hpp"
#include "runtime/envelope/margins.hpp"

namespace modelc {

PriorTape::PriorTape(const BlockAxis& of, const SimdBackend& backend) : axis(of) {
    const Coordinate& coordinate = axis.coordinate;
    if (coordinate.integer || coordinate.log_density.is_constant()) {
        return;
    }
    const Expr alone = substitute(coordinate.log_density, coordinate.value,
                                  coordinate.value.graph().parameter(0, coordinate.domain, false));
    tape = std::make_unique<BoundTape>(std::span(&alone, 1), 1, BoundTape::Use::line, backend);
    gaussian = coordinate.law->gaussian();
    if (gaussian) {
        const double z = (axis.centre - gaussian->mean) / gaussian->sd;
        gaussian_level = evaluate(alone, {&axis.centre, 1})[0] + 0.5 * z * z;
        gaussian_level += margins::short_formula * (std::abs(gaussian_level) + z * z);
    }
}

PriorBounds::PriorBounds(const PriorTape& tape, Arithmetic arithmetic) : tape_(tape) {
    if (tape.tape) {
        evaluator_.emplace(*tape.tape, arithmetic);
    }
}

const PriorSide& PriorBounds::on(const FramedSide& side) {
    const auto lo = std::bit_cast<std::uint64_t>(side.side.lo);
    const auto hi = std::bit_cast<std::uint64_t>(side.side.hi);
    const std::uint64_t hash = (lo ^ std::rotr(hi, 32) ^ (lo >> 40U)) * 0x9e3779b97f4a7c15U;
    PriorSide& known = recent_[(hash >> 32U) * recent_.size() >> 32U];
    if (known.side.lo != side.side.lo || known.side.hi != side.side.hi) {
        known = bound(side);
    }
    return known;
}

// The top of the range and the upper edge of the affine form both lie above the log density. The
// one with less mass is kept.
PriorSide PriorBounds::bound(const FramedSide& side) {
    const Coordinate& coordinate = tape_.axis.coordinate;
    PriorSide result{.side = side.side, .log_mass = tape_.axis.log_mass(side.side)};
    if (coordinate.integer) {
        return result;
    }
    if (!evaluator_) {
        return {side.side, result.log_mass, coordinate.log_density.value(), 0, 0};
    }
    evaluator_->set_box({&side, 1});
    result.level = evaluator_->range(0).hi;
    if (!side.bounded) {
        return result;
    }
    double slope = 0;
    double score = 0;
    const BoundEvaluator::Line line = evaluator_->line(0, {&slope, 1}, {&score, 1});
    const auto excess_of = [&](double level, double rate) {
        return level + log_exponential_mass(rate, {-1, 1}) + std::log(side.unit) - result.log_mass;
    };
    result.excess = excess_of(result.level, 0);
    const double level = line.centre + line.remainder;
    const double excess = excess_of(level, slope);
    return excess < result.excess ? PriorSide{side.side, result.log_mass, level, slope, excess}
                                  : result;
}

}  // namespace modelc
