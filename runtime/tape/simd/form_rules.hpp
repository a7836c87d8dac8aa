#pragma once

// The affine form of each elementwise operation, from the forms of its inputs.

#include "runtime/tape/simd/affine.hpp"
#include "runtime/tape/simd/curves.hpp"

namespace modelc::MODELC_ISA {

MODELC_INLINE Part plain_part(const Form& form, double weight) {
    return {form, splat(weight), Pack{}, false};
}

/// The curve as offset + slope x +- error.
MODELC_INLINE Linearisation straighten(const Curve& curve, double tiny) {
    const Pack size = curve.size + abs(curve.band.lo) + abs(curve.band.hi);
    return {curve.range, choose(curve.partial, 1.0, 0.0),
            0.5 * (curve.band.lo + curve.band.hi) - curve.slope * curve.from,
            0.5 * abs(curve.band.hi - curve.band.lo) + 2 * elementary_error * size + tiny};
}

MODELC_INLINE void write_curve(const FormWriter& out, const Form& x, const Curve& curve) {
    const Linearisation line = straighten(curve, out.tiny);
    out.write(line, Part{x, curve.slope, line.error / x.radius, true});
}

/// The product of two deviations, of radii a and b and gradients p and q, lies in shift +- error:
/// it is at most a b in size, and each p_j q_j u_j^2 in it is p_j q_j / 2 +- |p_j q_j| / 2.
struct CrossTerm {
    Pack shift{};
    Pack saved{};

    MODELC_INLINE void add(Pack p, Pack q) {
        shift = mul_add(0.5 * p, q, shift);
        saved = mul_add(0.5 * abs(p), abs(q), saved);
    }

    [[nodiscard]] MODELC_INLINE Pack error(Pack a, Pack b, std::size_t slots) const {
        return a * b * (1 + static_cast<double>(2 * slots + 4) * epsilon) - saved;
    }
};

/// a b = B a + A b - A B + (a - A)(b - B), for the centres A and B.
MODELC_INLINE void write_product(const FormWriter& out, const Form& a, const Form& b) {
    CrossTerm cross;
    for (std::size_t slot = 0; slot < out.slots; ++slot) {
        if (a.own_slot[slot] >= 0 && b.own_slot[slot] >= 0) {
            cross.add(a.gradient(slot), b.gradient(slot));
        }
    }
    out.write({multiply(a.range, b.range), Pack{}, cross.shift - a.centre * b.centre,
               cross.error(a.radius, b.radius, out.slots)},
              Part{a, b.centre, 0.5 * b.radius, true}, Part{b, a.centre, 0.5 * a.radius, true});
}

/// a / b = q + (a - q b) / b for q near the quotient, so what a and b share cancels.
MODELC_INLINE void write_quotient(const FormWriter& out, const Form& a, const Form& b,
                                  const Form& inverse) {
    const Pack q = a.centre / b.centre;
    const Pack rounding = 4 * epsilon * (abs(a.centre) + a.radius + abs(q) * b.radius) + out.tiny;
    Pack radius = a.remainder + abs(q) * b.remainder + rounding;
    CrossTerm cross;
    for (std::size_t slot = 0; slot < out.slots; ++slot) {
        const Pack gradient = a.gradient(slot) - q * b.gradient(slot);
        radius += abs(gradient);
        cross.add(gradient, inverse.gradient(slot));
    }
    const Pack error = cross.error(radius, inverse.radius, out.slots);
    const Pack fault = 0.5 * inverse.radius * radius / (a.radius + abs(q) * b.radius + out.tiny);
    out.write({multiply(a.range, inverse.range), Pack{}, q + cross.shift, error},
              Part{a, inverse.centre, fault, true},
              Part{b, -q * inverse.centre, fault * abs(q), true},
              Part{inverse, Pack{}, 0.5 * radius, true});
}

/// b + sign f(sign (a - b)), given the curve of f: log_sum_exp and max with sign 1, min with -1.
MODELC_INLINE void write_blend(const FormWriter& out, const Form& a, const Form& b,
                               const Form& difference, const Curve& curve, double sign,
                               RangePack range) {
    const Linearisation line = straighten(curve, out.tiny);
    const Pack rounding = epsilon * (abs(b.centre) + b.radius);
    out.write({range, Pack{}, sign * line.offset, line.error + rounding},
              Part{a, curve.slope, Pack{}, false}, Part{b, 1 - curve.slope, Pack{}, false},
              Part{difference, Pack{}, line.error / difference.radius, false});
}

/// It increases in both arguments. Each end is the sum of a term and log1p of a small number, with
/// an error relative to each.
MODELC_INLINE RangePack log_sum_exp_range(const Curves& curves, RangePack a, RangePack b) {
    const RangePack top{max(a.lo, b.lo), max(a.hi, b.hi)};
    const RangePack sum =
        widen({curves.math.log_sum_exp(a.lo, b.lo), curves.math.log_sum_exp(a.hi, b.hi)}, epsilon,
              2 * elementary_error);
    return {max(top.lo, sum.lo), sum.hi};
}

MODELC_INLINE void write_comparison(const FormWriter& out, const Form& difference, Mask always,
                                    Mask never) {
    const RangePack range{choose(is_nan(difference.range.lo), undefined, choose(always, 1.0, 0.0)),
                          choose(never, 0.0, 1.0)};
    out.write_range(range, difference.partial,
                    [&](std::size_t slot) { return difference.influence(slot); });
}

/// Each lane takes the form of `a` or of `b`, or none.
template <class Influence>
MODELC_INLINE void write_either(const FormWriter& out, RangePack range, Pack partial, const Form& a,
                                Mask is_a, const Form& b, Mask is_b, Influence influence) {
    const auto score = [](const Form& form, std::size_t slot) {
        return form.own_slot[slot] < 0 ? Pack{} : form.scores[form.own_slot[slot]];
    };
    Pack spread{};
    for (std::size_t slot = 0; slot < out.slots; ++slot) {
        out.gradients()[slot] = choose(is_a, a.gradient(slot), b.gradient(slot));
        out.scores()[slot] = choose(is_a, score(a, slot), score(b, slot));
        spread += abs(out.gradients()[slot]);
    }
    const Pack remainder = choose(is_a, a.remainder, choose(is_b, b.remainder, infinity));
    out.finish(range, partial, choose(is_a, a.centre, b.centre),
               out.slots == 0 ? splat(infinity) : remainder, spread, [&](std::size_t slot) {
                   return choose(is_a, a.influence(slot),
                                 choose(is_b, b.influence(slot), influence(slot)));
               });
}

/// The hull of the branches that may be taken. If there is only one, its form is kept.
MODELC_INLINE void write_selection(const FormWriter& out, const Form& condition, const Form& a,
                                   const Form& b) {
    const Mask may_be_true = (condition.range.lo < 0) | (condition.range.hi > 0);
    const Mask may_be_false = (condition.range.lo <= 0) & (condition.range.hi >= 0);
    const Mask has_a = may_be_true & ~is_nan(a.range.lo);
    const Mask has_b = may_be_false & ~is_nan(b.range.lo);
    const Pack lo = min(choose(has_a, a.range.lo, infinity), choose(has_b, b.range.lo, infinity));
    const Pack hi = max(choose(has_a, a.range.hi, -infinity), choose(has_b, b.range.hi, -infinity));
    const Pack partial = max(condition.partial, max(choose(may_be_true, a.partial, 0.0),
                                                    choose(may_be_false, b.partial, 0.0)));
    write_either(out, {choose(has_a | has_b, lo, undefined), hi}, partial, a, has_a & ~has_b, b,
                 has_b & ~has_a, [&](std::size_t slot) { return condition.influence(slot); });
}

/// The enclosure is promised to hold x, so the ranges are intersected and either form will do.
MODELC_INLINE void write_within(const FormWriter& out, const Form& x, const Form& enclosure) {
    const Mask applies = (enclosure.partial == 0) & (enclosure.range.lo <= x.range.hi) &
                         (x.range.lo <= enclosure.range.hi);
    const RangePack range{choose(applies, max(enclosure.range.lo, x.range.lo), x.range.lo),
                          choose(applies, min(enclosure.range.hi, x.range.hi), x.range.hi)};
    const Mask is_tighter = applies & (enclosure.remainder < x.remainder);
    write_either(out, range, x.partial, enclosure, is_tighter, x, ~is_tighter,
                 [](std::size_t) { return Pack{}; });
}

MODELC_INLINE void write_hull(const FormWriter& out, const Form& a, const Form& b) {
    const RangePack range{min(a.range.lo, b.range.lo), max(a.range.hi, b.range.hi)};
    out.write({range, Pack{}, Pack{}, splat(infinity)}, plain_part(a, 0), plain_part(b, 0));
}

}  // namespace modelc::MODELC_ISA
