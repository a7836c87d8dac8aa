#include "runtime/envelope/envelope_builder.hpp"

#include <cassert>
#include <cmath>
#include <numbers>

#include "runtime/envelope/margins.hpp"
#include "runtime/envelope/tuning.hpp"

namespace modelc {

double EnvelopeBuilder::set_factors(double rate, Envelope& envelope) const {
    const std::size_t dimension = frame.size();
    envelope.factors.assign(dimension, {});
    double unfollowed = 0;
    for (std::size_t j = 0; j < dimension; ++j) {
        Factor& factor = envelope.factors[j];
        factor.origin = frame[j].anchor;
        if (!elimination.is_kept(j)) {
            factor.shape = Factor::Shape::gaussian;
            continue;
        }
        const Range side = frame[j].offsets();
        const double width = side.hi - side.lo;
        const double slope = elimination.slope(j);
        const double drop = slope == 0 ? 0 : rate * std::abs(slope) * width;
        factor.shape = is_shaped[j] ? Factor::Shape::exponential : Factor::Shape::prior;
        if (is_shaped[j] && drop > box_tuning::least_followed_drop) {
            factor.slope = rate * slope / frame[j].unit;
        } else {
            unfollowed += rise(slope, side);
            score[j] += std::min(std::log1p(0.5 * drop), box_tuning::most_shape_score);
        }
        // Dropping a curvature c costs about log(1 + c variance) / 2 nats.
        const double variance = 1 / (12 / (width * width) + rate * rate * slope * slope);
        const double dropped = elimination.dropped_curvature(j);
        score[j] += dropped > 0 ? std::min(0.5 * std::log1p(rate * dropped * variance),
                                           box_tuning::most_shape_score)
                                : 0;
    }
    envelope.squares.clear();
    for (std::size_t k = 0; k < elimination.pivots().size(); ++k) {
        envelope.factors[k].pivot = static_cast<std::uint32_t>(elimination.pivots()[k]);
        for (std::size_t j = 0; j < dimension; ++j) {
            const double entry = elimination.row(k)[j];
            envelope.squares.push_back(entry == 0 ? 0 : entry / frame[j].unit);
        }
        envelope.squares.push_back(elimination.target(k));
    }
    return unfollowed;
}

void EnvelopeBuilder::finish(double gaussian_mass, Envelope& envelope) const {
    const std::size_t dimension = frame.size();
    double log_volume = gaussian_mass;
    for (std::size_t j = 0; j < dimension; ++j) {
        const Factor& factor = envelope.factors[j];
        if (factor.shape == Factor::Shape::exponential) {
            log_volume += factor.log_mass_on(frame[j].side);
        }
    }
    // The rows are triangular, so the Jacobian of z is the product of their pivots.
    for (std::size_t k = 0; k < elimination.pivots().size(); ++k) {
        log_volume -= std::log(envelope.squares[k * (dimension + 1) + elimination.pivots()[k]]);
    }
    envelope.level += margins::of_log_mass(envelope.level) + margins::of_log_mass(log_volume);
    const double log_mass = envelope.level + log_volume;
    envelope.log_mass = std::isfinite(log_mass) ? log_mass : infinity;
}

void EnvelopeBuilder::gaussian(Envelope& envelope) const {
    envelope.floor = envelope.stretch = 0;
    envelope.level = elimination.value() + set_factors(1, envelope);
    finish(0.5 * static_cast<double>(elimination.pivots().size()) * std::log(2 * std::numbers::pi),
           envelope);
}

// The sum of squares S is at least l + |z|^2, for g squares z and an l that is linear in the kept
// coordinates and lies in [least, least + span]. With power = m - g / 2,
//     S^-m <= l^-power l^(-g / 2) (1 + |z|^2 / l)^-m.
// The last two factors integrate over z to pi^(g / 2) Gamma(power) / Gamma(m), whatever l is. The
// log of the first is convex in l, and so lies below its chord:
//     -power log l <= -power log least - chord_rate (l - least).
void EnvelopeBuilder::student(double level, Envelope& envelope) const {
    double least = -2 * elimination.value();
    double span = 0;
    for (std::size_t j = 0; j < frame.size(); ++j) {
        const double slope = elimination.is_kept(j) ? elimination.slope(j) : 0;
        const Range side = frame[j].offsets();
        least -= 2 * rise(slope, side);
        span += is_shaped[j] && slope != 0 ? 2 * std::abs(slope) * (side.hi - side.lo) : 0;
    }
    least -= margins::short_formula * std::abs(elimination.value());
    if (!(least > 0) || !std::isfinite(span)) {
        envelope.log_mass = infinity;
        return;
    }
    const double half_count = 0.5 * static_cast<double>(elimination.pivots().size());
    const double power = envelope.scale.exponent - half_count;
    assert(power > 0);
    const double log_ratio = std::log1p(span / least);
    const double chord_rate = span > 0 ? power * log_ratio / span : power / least;
    const double unfollowed = set_factors(2 * chord_rate, envelope);
    envelope.floor = -2 * (elimination.value() + unfollowed) -
                     margins::short_formula * std::abs(elimination.value());
    envelope.stretch = -1 / chord_rate;
    envelope.level = level + envelope.scale.log_factor - power * std::log(least) -
                     chord_rate * (envelope.floor - least);
    int sign = 0;
    finish(half_count == 0 ? 0
                           : half_count * std::log(std::numbers::pi) + lgamma_r(power, &sign) -
                                 envelope.scale.log_gamma,
           envelope);
    score_chord(power, least, span, chord_rate, envelope);
}

/// Shares the gap under the chord among the coordinates, by how far each moves l.
void EnvelopeBuilder::score_chord(double power, double least, double span, double chord_rate,
                                  const Envelope& envelope) const {
    const double log_ratio = std::log1p(span / least);
    const double chord_loss = std::min(power * log_ratio * log_ratio / 8,
                                       std::log1p(std::max(power / least / chord_rate - 1, 0.0)) *
                                           static_cast<double>(frame.size()));
    for (std::size_t j = 0; span > 0 && j < frame.size(); ++j) {
        const double slope = std::abs(envelope.factors[j].slope);
        score[j] += slope > 0 ? chord_loss * slope * (frame[j].side.hi - frame[j].side.lo) /
                                    (chord_rate * span)
                              : 0;
    }
}

}  // namespace modelc
