#pragma once

// The backward sweep. Starting from the root, each step replaces weight * node by a bound that is
// linear in the node's arguments, less a square, until only a concave quadratic in d is left.
// After every step, at each point of the box where the root is defined,
//     root <= the sums so far + the sum of weight * node over the steps still to come.
// Each live lane must therefore be bounded exactly once: by a rule, or else by Site::settle.

#include <cassert>

#include "runtime/tape/simd/form_rules.hpp"
#include "runtime/tape/simd/relax_kernels.hpp"
#include "runtime/tape/simd/relax_pairs.hpp"
#include "runtime/tape/tuning.hpp"

namespace modelc::MODELC_ISA {

/// By the node's affine form, or by its range where that is lower at the anchor.
MODELC_INLINE void relax_leaf(const Site& site) {
    const Local t = site.local(0);
    const Pack value = site.weight * t.value + abs(site.weight) * t.remainder;
    const Pack size = site.size * (abs(t.value) + t.remainder);
    const Mask range_is_better = site.is_signed() & (site.weight * site.best_end() <
                                                     value - sweep_tuning::clear_range_gain * size);
    const Mask by_form = site.live() & is_finite(t.typical) & ~range_is_better;
    site.add_line(by_form, t, site.weight, site.size);
    site.sums.score_remainder(site.live() & ~by_form, t, abs(site.weight));
    site.settle(site.live() & ~by_form);
}

/// A routine's cap may know far more than the forms do. It is used if it is lower at the anchor.
MODELC_INLINE void relax_capped(const Site& site) {
    const Local t = site.local(0);
    const Mask by_cap =
        site.is_signed() & is_finite(site.best_end()) &
        ~(site.weight * t.value + abs(site.weight) * t.remainder < site.weight * site.best_end());
    site.give(0, site.live() & ~by_cap, splat(1));
    site.sums.score_remainder(by_cap, t, abs(site.weight));
    site.settle(by_cap);
}

/// The first input is a constant, to within rounding.
MODELC_INLINE void relax_scale(const Site& site) {
    const Form factor = site.form(0);
    const Mask is_known = factor.radius <= 8 * epsilon * abs(factor.centre);
    site.give(1, site.live() & is_known, factor.centre);
    site.settle(site.live() & ~is_known, site.form(1));
}

/// A factor's remainder is scored where it arises, so only the linear parts count here. With no
/// finite corner, the factors share the score by their widths in octaves.
MODELC_INLINE void score_product(const Site& site, const Form& a, const Form& b, Mask has_corner) {
    const auto linear_part = [](const Form& form) {
        return choose(is_finite(form.radius), form.radius - form.remainder, 0.0);
    };
    const Pack gap = 0.5 * abs(site.weight) * linear_part(a) * linear_part(b);
    const Pack a_share = a.octaves() / (a.octaves() + b.octaves() + 1e-300);
    site.sums.score_width(site.live(), a, choose(has_corner, gap, site.query.most_gap * a_share));
    site.sums.score_width(site.live(), b,
                          choose(has_corner, gap, site.query.most_gap * (1 - a_share)));
}

/// McCormick: a b = B a + A b - A B + (a - A)(b - B), and at a corner (A, B) the last term has one
/// sign. Two corners give the sign that is wanted; the one nearer the anchor is used.
MODELC_INLINE void relax_product(const Site& site) {
    const Form a = site.form(0);
    const Form b = site.form(1);
    const Pack a_here = clamp(site.local(0).value, a.range.lo, a.range.hi);
    const Pack b_here = clamp(site.local(1).value, b.range.lo, b.range.hi);
    const Pack b_with_lo = choose(site.weight > 0, b.range.hi, b.range.lo);
    const Pack b_with_hi = choose(site.weight > 0, b.range.lo, b.range.hi);
    const Pack gap_at_lo = min(abs((a_here - a.range.lo) * (b_here - b_with_lo)), infinity);
    const Pack gap_at_hi = min(abs((a_here - a.range.hi) * (b_here - b_with_hi)), infinity);
    const Pack corner_a = choose(gap_at_lo < gap_at_hi, a.range.lo, a.range.hi);
    const Pack corner_b = choose(gap_at_lo < gap_at_hi, b_with_lo, b_with_hi);
    const Pack corner = corner_a * corner_b;
    const Mask helps = site.is_signed() & is_finite(corner);
    site.sums.add_constant(helps, -site.weight * corner, site.size * abs(corner));
    site.give(0, helps, corner_b);
    site.give(1, helps, corner_a);
    site.settle(site.live() & ~helps);
    score_product(site, a, b, helps);
}

/// A branch that is undefined, or is -inf and so cannot raise the bound, does not count.
MODELC_INLINE void relax_selection(const Site& site) {
    const Form condition = site.form(0);
    const Mask may_be_true = (condition.range.lo < 0) | (condition.range.hi > 0);
    const Mask may_be_false = (condition.range.lo <= 0) & (condition.range.hi >= 0);
    const auto counts = [&](std::size_t input) {
        const Pack hi = site.form(input).range.hi;
        return ~is_nan(hi) & ~(site.is_signed() & (site.weight > 0) & (hi <= -largest) &
                               (site.range().hi > -1e300));
    };
    const Mask has_a = site.live() & may_be_true & counts(1);
    const Mask has_b = site.live() & may_be_false & counts(2);
    const Mask has_one = has_a ^ has_b;
    site.give(1, has_a & has_one, splat(1));
    site.give(2, has_b & has_one, splat(1));
    site.settle(site.live() & ~has_one, condition);
    site.sums.score_width(has_one & may_be_true & may_be_false, condition, splat(1));
}

struct RelaxSweep {
    const RelaxStep& step;
    const RelaxQuery& query;
    const FormSettings& settings;
    Pack* memory;
    QuadraticSums& sums;

    /// A scalar's weight has been added up lane by lane; it is gathered into the first.
    [[nodiscard]] MODELC_INLINE Site take(std::size_t pack, bool is_scalar) const {
        Pack* const weights = memory + step.weight + 2 * pack;
        Site site{step, query, settings, memory, sums, pack, weights[0], weights[1]};
        weights[0] = weights[1] = Pack{};
        if (is_scalar) {
            site.weight = Pack{lane_sum(site.weight)};
            site.size = Pack{lane_sum(site.size)};
        }
        // An overflow must spoil the result, not look like a weight of 0.
        sums.add_constant(~is_finite(site.size), splat(infinity), splat(infinity));
        return site;
    }

    template <class Rule>
    __attribute__((noinline, flatten)) void each_pack(Rule rule) const {
        for (std::size_t pack = 0, packs = packs_in(step.rows); pack < packs; ++pack) {
            const Site site = take(pack, step.rows == 1);
            if (any(site.live())) {
                sums.set_weight(site.weight);
                rule(site);
            }
        }
    }

    void pass_on(double first, double second = 0) const {
        each_pack([first, second](const Site& site) {
            site.give(0, site.live(), splat(first));
            if (second != 0) {
                site.give(1, site.live(), splat(second));
            }
        });
    }

    void spread_over_rows() const {
        Site site = take(0, true);
        site.weight = splat(site.weight[0]);
        site.size = splat(site.size[0]);
        for (; site.pack < packs_in(step.rows); ++site.pack) {
            site.give(0, real_lanes(site.pack, step.rows), splat(1));
        }
    }
};

inline void relax_unary(const RelaxSweep& sweep, const Curves& curves) {
    const Tangents tangents{curves.math, curves.tiny};
    const auto down = [](Pack z, Pack amount) { return z - amount; };
    const auto up = [](Pack z, Pack amount) { return z + amount; };
    const auto inward = [](Pack z, Pack amount) { return shrink(z, amount); };
    const Op op = sweep.step.function->op;
    switch (op) {
        case Op::square:
            return sweep.each_pack([](const Site& site) { relax_square(site); });
        case Op::exp:
            return sweep.each_pack([&](const Site& site) {
                relax_kernel(
                    site, site.weight < 0, down,
                    [&](Pack z, RangePack x, Pack) {
                        return tangents.of_minus_exp(z, x, site.range());
                    },
                    [&](RangePack x) { return curves.exp(x); });
            });
        case Op::log:
        case Op::log1p:
            return sweep.each_pack([&](const Site& site) {
                relax_kernel(
                    site, site.weight > 0, up,
                    [&](Pack z, RangePack x, Pack) {
                        return tangents.of_log(z, x, site.range(), op == Op::log ? 0 : 1);
                    },
                    [&](RangePack x) { return op == Op::log ? curves.log(x) : curves.log1p(x); });
            });
        case Op::log1p_exp:
            return sweep.each_pack([&](const Site& site) {
                relax_kernel(
                    site, site.weight < 0, down,
                    [&](Pack z, RangePack x, Pack) {
                        return tangents.of_minus_log1p_exp(z, x, site.range());
                    },
                    [&](RangePack x) { return curves.log1p_exp(x); });
            });
        case Op::sqrt:
            return sweep.each_pack([&](const Site& site) {
                relax_kernel(
                    site, site.weight > 0, up,
                    [](Pack z, RangePack x, Pack) { return Tangents::of_root(z, x); },
                    [](RangePack x) { return Curves::root(x); });
            });
        case Op::abs:
            return sweep.each_pack([&](const Site& site) {
                relax_kernel(
                    site, site.weight < 0, inward,
                    [](Pack z, RangePack x, Pack variance) {
                        return Tangents::of_minus_abs(z, x, variance);
                    },
                    [](RangePack x) { return Curves::absolute_value(x); });
            });
        case Op::log1p_square:
            return sweep.each_pack([&](const Site& site) {
                relax_kernel(
                    site, site.weight < 0, inward,
                    [&](Pack z, RangePack x, Pack variance) {
                        return tangents.of_minus_log1p_square(z, x, variance,
                                                              site.query.allows_rays);
                    },
                    [&](RangePack x) { return curves.log1p_square(x); });
            });
        default:
            return sweep.each_pack([](const Site& site) { relax_by_lane(site); });
    }
}

inline void relax_function(const RelaxSweep& sweep, const Curves& curves) {
    switch (sweep.step.function->op) {
        case Op::add:
            return sweep.pass_on(1, 1);
        case Op::subtract:
            return sweep.pass_on(1, -1);
        case Op::negate:
            return sweep.pass_on(-1);
        case Op::multiply:
            return sweep.each_pack([](const Site& site) { relax_product(site); });
        case Op::within:
            return sweep.each_pack([](const Site& site) { relax_capped(site); });
        case Op::select:
            return sweep.each_pack([](const Site& site) { relax_selection(site); });
        case Op::log_sum_exp:
            return sweep.each_pack([&](const Site& site) { relax_log_sum_exp(site, curves); });
        default:
            if (sweep.step.function->tangent != nullptr) {
                return sweep.each_pack([](const Site& site) { relax_concave_pair(site); });
            }
            return relax_unary(sweep, curves);
    }
}

inline void relax_step(const RelaxSweep& sweep, const Curves& curves) {
    switch (sweep.step.code) {
        case RelaxCode::leaf:
            return sweep.each_pack([](const Site& site) { relax_leaf(site); });
        case RelaxCode::pass:
            return sweep.pass_on(1);
        case RelaxCode::scale:
            return sweep.each_pack([](const Site& site) { relax_scale(site); });
        case RelaxCode::spread:
            return sweep.spread_over_rows();
        case RelaxCode::ratio_square:
            return sweep.each_pack([](const Site& site) { relax_ratio_square(site); });
        case RelaxCode::apply:
            return relax_function(sweep, curves);
    }
}

inline void relax(const RelaxStep* first, std::size_t count, const RelaxQuery& query,
                  const FormSettings& settings, double* memory, double* scratch,
                  const RelaxResult& result) {
    const Curves curves{{settings.arithmetic == Arithmetic::mpfr}, settings.tiny};
    Pack* const packs = reinterpret_cast<Pack*>(memory);
    QuadraticSums sums(query, reinterpret_cast<Pack*>(scratch));
    assert(!any(packs[first->weight + 1] != 0) && "the last sweep left a weight behind");
    packs[first->weight] = packs[first->weight + 1] = Pack{1};
    for (const RelaxStep* step = first; step != first + count; ++step) {
        sums.begin(*step);
        relax_step({*step, query, settings, packs, sums}, curves);
    }
    sums.store(result);
}

}  // namespace modelc::MODELC_ISA
