#include "runtime/envelope/bounder.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/envelope/envelope_builder.hpp"
#include "runtime/envelope/margins.hpp"

namespace modelc {
namespace {

bool is_level(const Relaxation& q) {
    const auto is_zero = [](double x) { return x == 0; };
    return std::all_of(q.slope.begin(), q.slope.end(), is_zero) &&
           std::all_of(q.kink.begin(), q.kink.end(), is_zero) &&
           std::all_of(q.drift.begin(), q.drift.end(), is_zero) &&
           std::all_of(q.curvature.begin(), q.curvature.end(), is_zero);
}

}  // namespace

Bounder::Bounder(const BlockTapes& tapes)
    : tapes_(tapes),
      relaxer_(tapes),
      elimination_(tapes.block.axes.size()),
      quadratic_(tapes.block.axes.size()) {
    result_.anchor.resize(tapes.block.axes.size());
    result_.score.resize(tapes.block.axes.size());
}

const Assessment& Bounder::assess(std::span<const Range> box, std::span<const double> anchor) {
    relaxer_.set_box(box, anchor);
    relaxer_.choose_priors();
    set_constant_envelope(0);
    if (result_.envelope.log_mass > -infinity) {
        const bool freed_bounded = relaxer_.relax(tapes_.frees_bounded_sides);
        keep_anchor(true);
        try_shaped_envelope();
        if (candidate_.log_mass == infinity && relaxer_.reach_farther()) {
            try_shaped_envelope();
        }
        if (freed_bounded && candidate_.log_mass == infinity) {
            relaxer_.relax(false);
            try_shaped_envelope();
        }
        if (relaxer_.widen_units()) {
            try_shaped_envelope();
        }
        keep_candidate_if_better();
    }
    keep_anchor(result_.envelope.log_mass == -infinity);
    score_vanishing_scales();
    if (result_.envelope.log_mass > -infinity && result_.envelope.scale.is_saturated) {
        seek_floor();
    }
    if (result_.envelope.log_mass > -infinity && result_.is_doubtful) {
        spread_score();
    }
    score_endless_denominators();
    return result_;
}

/// A bound may have next to no curvature along an unbounded side, and then its peak is far from the
/// density's. Such a side keeps the anchor that Newton's method found.
void Bounder::keep_anchor(bool on_every_side) {
    for (std::size_t j = 0; j < result_.anchor.size(); ++j) {
        if (on_every_side || relaxer_.frame()[j].bounded || tapes_.scale_table) {
            result_.anchor[j] = relaxer_.frame()[j].anchor;
        }
    }
}

/// A prior may hold the anchor far from the best fit, and then the relaxation there proves no floor
/// under the sum of squares though one about the best fit would.
void Bounder::seek_floor() {
    if (tapes_.kind == Bounds::constant || !tapes_.seeks_floors || is_level(relaxer_.rest())) {
        return;
    }
    if (const double floor = relaxer_.floor_of_squares(); floor > 0) {
        set_constant_envelope(floor);
    }
}

double Bounder::constant_bound(std::span<const Range> box, std::span<const double> anchor) {
    relaxer_.set_box(box, anchor);
    const Range range = relaxer_.range(BlockTapes::rest);
    if (range.empty() || range.hi < log_nothing) {
        return -infinity;
    }
    if (tapes_.kind == Bounds::constant) {
        return range.hi;
    }
    relaxer_.aim_at_maximum();
    relaxer_.relax(false);
    quadratic_ = relaxer_.rest();
    return std::min(range.hi, relaxer_.maximum(quadratic_, 1));
}

void Bounder::set_constant_envelope(double least_squares) {
    Envelope& envelope = result_.envelope;
    const Range rest = relaxer_.range(BlockTapes::rest);
    envelope.level = rest.hi;
    envelope.floor = envelope.stretch = 0;
    envelope.squares.clear();
    result_.is_undefined = rest.empty();
    bool has_mass = rest.hi >= log_nothing;
    if (tapes_.scale_table) {
        const Range squares = relaxer_.range(BlockTapes::squares);
        result_.is_undefined = result_.is_undefined || squares.empty();
        has_mass = has_mass && squares.hi > -largest / 4;
        const double floor = std::max(-2 * squares.hi, least_squares);
        envelope.scale = tapes_.scale_table->above(floor);
        envelope.level += envelope.scale.at(floor);
    }
    envelope.level += margins::assembled * (1 + std::abs(envelope.level));
    envelope.log_mass = envelope.level;
    envelope.factors.assign(tapes_.block.axes.size(), {});
    for (std::size_t j = 0; j < envelope.factors.size(); ++j) {
        envelope.factors[j].shape =
            tapes_.block.axes[j].coordinate.law ? Factor::Shape::prior : Factor::Shape::exponential;
        envelope.log_mass += relaxer_.prior(j).log_mass;
        has_mass = has_mass && relaxer_.prior(j).log_mass > -infinity;
    }
    if (!has_mass) {
        envelope.log_mass = -infinity;
    }
}

std::size_t Bounder::most_squares() const {
    return tapes_.kind == Bounds::linear ? 0 : tapes_.block.axes.size();
}

void Bounder::try_shaped_envelope() {
    take_score();
    candidate_.log_mass = infinity;
    if (tapes_.kind == Bounds::constant) {
        return;
    }
    if (tapes_.scale_table) {
        shape_student();
    } else {
        shape_gaussian();
    }
    for (std::size_t j = 0; j < result_.score.size(); ++j) {
        candidate_.log_mass += relaxer_.is_shaped()[j] ? 0 : relaxer_.prior(j).log_mass;
    }
}

void Bounder::shape_gaussian() {
    quadratic_ = relaxer_.rest();
    if (relaxer_.settle(quadratic_, 1, 1)) {
        elimination_.for_least_mass(quadratic_, relaxer_.offsets(), relaxer_.is_shaped(),
                                    most_squares(), 1, false, relaxer_.rounding());
        EnvelopeBuilder{elimination_, relaxer_.frame(), relaxer_.is_shaped(), result_.score}
            .gaussian(candidate_);
    }
}

// The rest is folded into the sum of squares S. With S >= floor on the box and Q = top - rest >= 0,
//     -Q - m log S <= -m log(S + Q floor / m).
void Bounder::shape_student() {
    const double nat = 1 / relaxer_.squares_weight();
    const double typical = 2 * (tapes_.block.scale->half_rows + 0.5) * nat;
    const double least_exponent = 0.5 * static_cast<double>(most_squares()) + 0.25;
    candidate_.scale = tapes_.scale_table->near(typical, least_exponent);
    const double exponent = candidate_.scale.exponent;
    const Relaxation& rest = relaxer_.rest();
    quadratic_ = relaxer_.squares();
    double top = rest.value + relaxer_.rounding() * rest.size;
    if (!is_level(rest)) {
        const double floor = -2 * std::min(relaxer_.range(BlockTapes::squares).hi,
                                           relaxer_.maximum(quadratic_, nat));
        top = relaxer_.maximum(rest, 1);
        if (!(floor > 0) || !std::isfinite(top)) {
            return;
        }
        const double weight = 0.5 * floor / exponent * (1 - 4 * epsilon);
        add_scaled(quadratic_, rest, weight);
        quadratic_.value -= weight * top;
        quadratic_.size += weight * std::abs(top);
        score_fold(top, floor / typical);
    }
    const double own_nat = 0.5 * typical / exponent;
    const double barrier = std::min(1.0, exponent / static_cast<double>(4 * result_.score.size()));
    if (relaxer_.settle(quadratic_, own_nat, barrier)) {
        const double settled_nat = std::max(-quadratic_.value / exponent, 1e-3 * own_nat);
        elimination_.for_least_mass(quadratic_, relaxer_.offsets(), relaxer_.is_shaped(),
                                    most_squares(), settled_nat, true, relaxer_.rounding());
        EnvelopeBuilder{elimination_, relaxer_.frame(), relaxer_.is_shaped(), result_.score}
            .student(top, candidate_);
    }
}

void Bounder::keep_candidate_if_better() {
    // A shaped envelope that loses narrowly still knows where its slack is. Against a saturated one
    // it must win clearly.
    constexpr double clear_nats = 5;
    const double margin = result_.envelope.scale.is_saturated ? -clear_nats : clear_nats;
    result_.is_doubtful = !(candidate_.log_mass < result_.envelope.log_mass + margin);
    if (candidate_.log_mass < result_.envelope.log_mass) {
        std::swap(candidate_, result_.envelope);
    } else {
        score_constant();
    }
}

}  // namespace modelc
