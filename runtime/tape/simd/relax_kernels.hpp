#pragma once

// The rules of the backward sweep for squares and for the other kernels of likelihoods.

#include "runtime/tape/simd/relax_site.hpp"
#include "runtime/tape/tuning.hpp"

namespace modelc::MODELC_ISA {

/// Where a square is bounded better by its range than by its argument's form.
MODELC_INLINE Mask range_beats_form(const Local& t, RangePack range) {
    return ~(abs(t.value) - t.typical >= absolute(range).lo) & (absolute(range).lo > 0);
}

/// The second derivative of max(0, rho(t) - R)^2 / 2, where rho(t)^2 = t^2 + variance.
MODELC_INLINE Pack square_bend(const Local& t, const Shrinkage& shrinkage) {
    const Pack rho = shrinkage.rho;
    return choose(shrinkage.factor > 0, 1 - (t.typical / rho) * (t.variance / (rho * rho)), 0.0);
}

/// The loss in a square for each unit of remainder.
MODELC_INLINE Pack square_loss(const Local& t, const Shrinkage& shrinkage) {
    return max(shrinkage.rho, t.typical);
}

/// Replaces weight * node by |weight| * bound. The line goes on to the argument as a weight, and
/// the square is added at once. Where the bound is not finite, or is worse at the anchor than the
/// node's range, the range is used.
MODELC_INLINE void apply_parabola(const Site& site, Mask where, const Form& x, Local z,
                                  const Parabola& bound) {
    const Pack weight = abs(site.weight);
    const Pack sign = choose(site.weight > 0, 1.0, -1.0);
    Mask helps =
        where & is_finite(abs(bound.offset) + abs(bound.slope) + bound.curvature + bound.size);
    const Mask is_level = bound.slope == 0;
    if (site.step.inputs[0].is_leaf) {
        const Pack reached = z.value + choose(bound.slope > 0, z.remainder, -z.remainder);
        helps &= is_level | (is_finite(z.typical) &
                             (bound.offset + bound.slope * reached <=
                              sign * site.best_end() + site.query.rounding * bound.size));
    } else {
        helps &= is_level | is_finite(choose(bound.slope > 0, x.range.hi, x.range.lo));
    }
    site.settle(where & ~helps, x);
    site.sums.add_constant(helps, weight * bound.offset, site.size * bound.size);
    if (site.step.inputs[0].is_direct) {
        site.add_line(helps & ~is_level, z, weight * bound.slope, site.size * abs(bound.slope));
    } else {
        site.give(0, helps, sign * bound.slope);
    }
    const Pack lost = 0.5 * max(bound.bend - bound.curvature, 0.0) * z.variance;
    site.sums.score_width(helps, x, weight * (bound.gap + lost));

    const Pack bend = site.query.rigorous ? bound.curvature : bound.bend;
    if (any(helps & (bend > 0))) {
        const Pack rounding = epsilon * (abs(z.value) + abs(bound.centre));
        z.value -= bound.centre;
        z.remainder += rounding;
        z.typical += rounding;
        site.add_square(helps, z, site.least_weight() * bound.curvature, weight * bound.bend);
        site.sums.score_remainder(helps, z,
                                  weight * bound.curvature * square_loss(z, Shrinkage::of(z)));
    }
}

/// For a kernel that is concave with one sign of weight, and is otherwise bounded by its chord.
/// `contact` moves the argument by its remainder to where the kernel is greatest.
template <class Contact, class Tangent, class Shape>
MODELC_INLINE void relax_kernel(const Site& site, Mask is_concave, Contact contact, Tangent tangent,
                                Shape shape) {
    const Form x = site.form(0);
    const Local z = site.local(0);
    const Mask where = site.is_signed();
    site.settle(site.live() & ~where);
    Parabola bound{};
    if (any(where & is_concave)) {
        const Pack moved = site.step.inputs[0].is_leaf ? contact(z.value, z.remainder) : z.value;
        bound = tangent(clamp(moved, x.range.lo, x.range.hi), x.range, z.variance);
    }
    if (any(where & ~is_concave)) {
        bound =
            choose(is_concave, bound, chord(shape(x.range), site.weight > 0, site.settings.tiny));
    }
    apply_parabola(site, where, x, z, bound);
}

MODELC_INLINE void relax_by_lane(const Site& site) {
    const Form x = site.form(0);
    const Local z = site.local(0);
    const Mask where = site.is_signed();
    site.settle(site.live() & ~where);
    apply_parabola(site, where, x, z,
                   parabola_by_lane(*site.step.function, clamp(z.value, x.range.lo, x.range.hi),
                                    x.range, site.weight > 0, where,
                                    site.step.rows - site.pack * lanes, site.settings));
}

/// With a negative weight a square is its own parabola. With a positive one it lies below its
/// chord.
MODELC_INLINE void relax_square(const Site& site) {
    const Form x = site.form(0);
    const Local t = site.local(0);
    const Mask is_concave = site.is_signed() & (site.weight < 0);
    const Mask is_convex = site.is_signed() & (site.weight > 0);
    const Mask by_form = is_concave & ~range_beats_form(t, x.range);
    const Pack curvature = 2 * site.least_weight();
    const Shrinkage shrinkage = Shrinkage::of(t);
    site.add_square(by_form, t, curvature, curvature * square_bend(t, shrinkage));
    site.sums.score_remainder(is_concave, t, curvature * square_loss(t, shrinkage));
    // A residual that holds the log of a range from 0 has no form, yet only a logarithm's score.
    if (const Mask is_lost = is_concave & ~is_finite(t.typical); any(is_lost)) {
        site.sums.score_width(is_lost & (x.extent() < sweep_tuning::widest_term), x,
                              splat(sweep_tuning::lost_row_share * site.query.most_gap));
    }
    site.settle(site.live() & ~by_form & ~is_convex);
    if (any(is_convex)) {
        apply_parabola(site, is_convex, x, t,
                       chord(Curves::square(x.range), is_convex, site.settings.tiny));
    }
}

/// (t / s)^2 for a scale s that varies. With y = t / s0 and q = (s / s0)^2, for any a,
///     y^2 / q >= 2 a y - a^2 q + (y - a q)^2 / max(q),
/// which is tight at y = a q. Where s is too wide for that to help, a = 0 and s0 = max |s|.
MODELC_INLINE void relax_ratio_square(const Site& site) {
    const Form top = site.form(0);
    const Form bottom = site.form(1);
    Local t = site.local(0);
    Local s = site.local(1);
    const Shrinkage shrinkage = Shrinkage::of(t);
    const Mask is_concave = site.is_signed() & (site.weight < 0);
    const Mask by_form = is_concave & ~range_beats_form(t, top.range);
    site.settle(site.live() & ~by_form);

    // s0 is the contact. With p the range of s / s0, the chord of q is above q by at most
    // (p.hi - p.lo)^2 / 4:
    //     q <= (p.lo + p.hi) s / s0 - p.lo p.hi.
    const Pack contact = clamp(s.value, bottom.range.lo, bottom.range.hi);
    const Pack at_lo = bottom.range.lo / contact;
    const Pack at_hi = bottom.range.hi / contact;
    const RangePack p =
        widen({choose(contact < 0, at_hi, at_lo), choose(contact < 0, at_lo, at_hi)}, epsilon);
    const Pack chord_slope = (p.lo + p.hi) / contact;
    const Pack chord_here = chord_slope * s.value - p.lo * p.hi;
    const Pack chord_error =
        abs(chord_slope) * s.remainder + 16 * epsilon * (p.hi * p.hi + abs(chord_slope * s.value));
    const Pack most_q = max(chord_here + chord_error, 1.0);
    const Pack kept = shrinkage.factor * t.value * t.value;
    const Pack paid = shrinkage.cost * t.typical;
    // A local model always follows s, or it would see nothing to keep s from its lower end.
    Mask follows = by_form & (absolute(bottom.range).lo > 0) & (s.typical == s.remainder) &
                   (p.hi < 1e50) & (most_q < 1e100);

    if (site.query.rigorous) {
        follows &= kept / most_q - paid / (p.lo * p.lo) > (kept - paid) / (p.hi * p.hi);
    }
    const Pack inverse = choose(follows, 1 / contact, 1 / magnitude(bottom.range));
    const Pack curvature = choose(by_form & is_finite(inverse), 2 * site.least_weight(), 0.0);
    const Pack relief = site.query.rigorous ? choose(follows, inverse / p.lo, inverse)
                                            : inverse / sqrt(choose(follows, most_q, 1.0));
    site.sums.add_shrinkage_cost(t, curvature * shrinkage.cost * relief * relief);

    // The scores, for the width of s and the remainder of t.
    const Mask has_variance = t.variance != infinity;
    const Pack typical_ratio = choose(has_variance, shrinkage.rho / max(abs(contact), 1e-150), 1.0);
    const Pack spread = shrinkage.factor * typical_ratio * typical_ratio;
    const Pack varying_share =
        choose(has_variance, t.variance / (shrinkage.rho * shrinkage.rho), 1.0);
    const Pack lost = choose(
        follows, 0.25 * (p.hi - p.lo) * (p.hi - p.lo) + (1 - 1 / (p.hi * p.hi)) * varying_share,
        1 - 1 / (p.hi * p.hi));
    site.sums.score_width(is_concave, bottom, abs(site.weight) * times(spread, lost));
    site.sums.score_remainder(is_concave, t,
                              2 * abs(site.weight) * square_loss(t, shrinkage) * inverse * inverse);

    // From here on t stands for y with no remainder, and s for the chord of q, which lies above q.
    const Pack factor = curvature * shrinkage.factor;
    const Mask is_used = factor > 0;
    const Pack a = choose(follows, t.value * inverse / most_q, 0.0);
    const Pack q = choose(follows, chord_here, 0.0);
    const Pack q_error = choose(follows, chord_error, 0.0);
    const Pack sag = choose(follows, 0.125 * (p.hi - p.lo) * (p.hi - p.lo), 0.0);
    t.value = choose(is_used, t.value * inverse, 0.0);
    t.variance = choose(is_used, choose(has_variance, t.variance * inverse * inverse, 1.0), 0.0);
    for (std::size_t slot = 0; slot < site.sums.slots(); ++slot) {
        t.gradient[slot] = choose(is_used, t.gradient[slot] * inverse, 0.0);
        s.gradient[slot] = choose(follows, s.gradient[slot] * chord_slope, 0.0);
    }
    const Mask is_tilted = is_used & follows;
    site.sums.add_constant(is_tilted, factor * a * (0.5 * a * (q + q_error) - t.value),
                           factor * abs(a) * (abs(a) * (abs(q) + q_error) + 2 * abs(t.value)));
    site.sums.add_slope(is_tilted, t, -factor * a, factor * abs(a));
    site.sums.add_slope(is_tilted, s, 0.5 * factor * a * a, factor * a * a);
    for (std::size_t slot = 0; slot < site.sums.slots(); ++slot) {
        t.gradient[slot] -= a * s.gradient[slot];
        t.slack[slot] = Pack{};
    }
    // What is left is the square of y - a q, with the chord's sag as its remainder.
    t.value -= a * (q - sag);
    t.remainder = t.typical = abs(a) * (q_error + sag) * (1 + 16 * epsilon);
    const Pack damping = choose(follows, 1 / (p.hi * p.hi), 1.0);
    site.add_square(is_used, t, factor * damping, curvature * choose(follows, 1 / most_q, 1.0));
}

}  // namespace modelc::MODELC_ISA
