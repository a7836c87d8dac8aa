#pragma once

// The backward sweep through functions that are convex or concave in two arguments together. Each
// is bounded by a plane, whose slopes become the weights of the arguments.

#include "runtime/tape/simd/relax_site.hpp"

namespace modelc::MODELC_ISA {

/// A tangent leaves out the bend of first * a + second * b. It is scored, by the form that moves
/// it, and the local model that steers the anchor gets it.
MODELC_INLINE void add_bend(const Site& site, Mask where, double first, double second,
                            const Form& form, Pack bend) {
    const Pack weight = choose(where, abs(site.weight), 0.0);
    if (!site.query.rigorous) {
        Local t = site.local(0);
        const Local other = site.local(1);
        for (std::size_t slot = 0; slot < site.step.slots; ++slot) {
            t.gradient[slot] = first * t.gradient[slot] + second * other.gradient[slot];
        }
        site.sums.add_square(t, Pack{}, weight * bend);
    }
    const Pack extent = form.extent();
    site.sums.score_width(where, form, weight * extent * min(0.5 * max(bend, 0.01) * extent, 1.0));
}

/// An input's value at the anchor. Any finite number makes a valid contact.
MODELC_INLINE Pack contact_of(const Site& site, std::size_t input) {
    const Pack value = site.local(input).value;
    return choose(is_finite(value), clamp(value, splat(-1e100), splat(1e100)), 0.0);
}

/// For any p, log_sum_exp(a, b) >= p a + (1 - p) b - p log p - (1 - p) log(1 - p).
MODELC_INLINE void relax_minus_log_sum_exp(const Site& site, Mask where, const Curves& curves) {
    constexpr double widest_lead = 700;
    const Pack lead = contact_of(site, 0) - contact_of(site, 1);
    const Pack distance = min(abs(lead), widest_lead);
    const Pack tail = curves.math.exp(-distance);
    const Pack greater = 1 / (1 + tail);
    const Pack lesser = tail * greater;
    const Pack entropy = curves.math.log1p(tail) + distance * lesser;

    // A share of an input with no form and no floor would leave no bound, where the range has one.
    const auto is_held = [&](std::size_t input) {
        return is_finite(site.local(input).remainder) | is_finite(site.form(input).range.lo);
    };
    const Mask has_a = is_held(0);
    const Mask has_b = is_held(1);
    const Mask has_both = where & has_a & has_b;
    site.sums.add_constant(has_both, site.weight * entropy, site.size * entropy);
    site.give(0, has_both, choose(lead > 0, greater, lesser));
    site.give(1, has_both, choose(lead > 0, lesser, greater));
    add_bend(site, has_both, 1, -1, site.form(2), greater * lesser);
    site.settle(where & ~has_both, site.form(2));
}

/// A term that stays far below the other gets little of the score, however wide its range.
MODELC_INLINE void score_log_sum_exp(const Site& site, Mask where, const Form& a, const Form& b,
                                     Pack chord_gap) {
    const Pack top = site.range().hi;
    const auto involvement = [&](const Form& form) {
        const Pack fall = min(top - form.range.hi, 1e10);
        return min(2 * form.extent(), sweep_tuning::widest_term) /
               (1 + fall * fall * (1 + fall * fall / 16));
    };
    const Pack a_part = involvement(a);
    const Pack b_part = involvement(b);
    const Pack gap =
        min(min(chord_gap, a_part + b_part), sweep_tuning::deepest_row_fall + max(top, 0.0));
    const Pack share = site.weight * gap / (a_part + b_part);
    site.sums.score_width(where, a, share * a_part);
    site.sums.score_width(where, b, share * b_part);
}

/// log_sum_exp is convex, so its chord in a - b lies above it. It is also submodular, so the plane
/// through the three highest corners of the ranges does too. The lower at the anchor is used.
MODELC_INLINE void relax_log_sum_exp(const Site& site, const Curves& curves) {
    const Form a = site.form(0);
    const Form b = site.form(1);
    const Form difference = site.form(2);
    const Mask where = site.is_signed() & (site.weight > 0);
    const Mask is_negative = site.is_signed() & (site.weight < 0);
    site.settle(site.live() & ~site.is_signed(), difference);
    if (any(is_negative)) {
        relax_minus_log_sum_exp(site, is_negative, curves);
    }
    if (!any(where)) {
        return;
    }
    const auto here = [&](std::size_t input, const Form& form) {
        const Local t = site.local(input);
        return clamp(t.value + t.remainder, form.range.lo, form.range.hi);
    };
    const Pack a_here = here(0, a);
    const Pack b_here = here(1, b);

    // The node's own range will not do: its affine form may have lowered that below the corner.
    const Pack top = log_sum_exp_range(curves, a.range, b.range).hi;
    const auto rate = [&](Pack corner, RangePack x) {
        const Pack slope = (top - corner) / (x.hi - x.lo);
        return choose((slope > 0) & is_finite(x.lo), min(slope, 1.0), 0.0);
    };
    Pack a_share = rate(curves.math.log_sum_exp(a.range.lo, b.range.hi), a.range);
    Pack b_share = rate(curves.math.log_sum_exp(a.range.hi, b.range.lo), b.range);
    Pack offset = top - times(a_share, a.range.hi) - times(b_share, b.range.hi);
    Pack size =
        abs(top) + times(a_share, magnitude(a.range)) + times(b_share, magnitude(b.range)) + 1;
    const Pack plane_here = offset + times(a_share, a_here) + times(b_share, b_here);

    const Parabola line = chord(curves.log1p_exp(difference.range), where, curves.tiny);
    const Pack chord_here = line.offset + b_here + line.slope * (a_here - b_here);
    const Pack chord_size = line.size + magnitude(a.range) + magnitude(b.range);
    const Mask by_chord =
        (chord_here + site.query.rounding * chord_size < plane_here) & is_finite(chord_size);
    a_share = choose(by_chord, line.slope, a_share);
    b_share = choose(by_chord, 1 - line.slope, b_share);
    offset = choose(by_chord, line.offset, offset);
    size = choose(by_chord, chord_size, size);
    site.sums.add_constant(where, site.weight * offset, site.size * size);
    site.give(0, where, a_share);
    site.give(1, where, b_share);
    score_log_sum_exp(site, where, a, b, line.gap);
}

MODELC_INLINE void relax_concave_pair(const Site& site) {
    const Pack a = contact_of(site, 0);
    const Pack b = contact_of(site, 1);
    const Mask where = site.is_signed() & (site.weight > 0) &
                       is_finite(site.local(0).remainder + site.local(1).remainder);
    site.settle(site.live() & ~where, site.form(0));
    Pack offset{};
    Pack slopes[2] = {};
    Pack bend_together{};
    Pack bend_apart{};
    for (std::size_t lane = 0; lane < lanes; ++lane) {
        if (where[lane] != 0) {
            const Tangent tangent = site.step.function->tangent(a[lane], b[lane]);
            offset[lane] = tangent.offset;
            slopes[0][lane] = tangent.slope[0];
            slopes[1][lane] = tangent.slope[1];
            bend_together[lane] = tangent.bend_together;
            bend_apart[lane] = tangent.bend_apart;
        }
    }
    site.sums.add_constant(where, site.weight * offset, site.size * abs(offset));

    // A larger size makes the allowance for rounding cover the slopes' own errors.
    Site rough = site;
    rough.size = site.size * (1 + Tangent::error / site.query.rounding);
    rough.give(0, where, slopes[0]);
    rough.give(1, where, slopes[1]);
    add_bend(site, where, 0.5, 0.5, site.form(0), bend_together);
    add_bend(site, where, 1, -1, site.form(2), bend_apart);
}

}  // namespace modelc::MODELC_ISA
