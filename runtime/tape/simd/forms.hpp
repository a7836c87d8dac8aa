#pragma once

// The forward sweep: the range and affine form of every node over a box, with rows in the lanes.

#include "runtime/tape/routine_steps.hpp"
#include "runtime/tape/simd/form_rules.hpp"
#include "runtime/tape/simd/gathered_forms.hpp"
#include "runtime/tape/tuning.hpp"

namespace modelc::MODELC_ISA {

struct FormSweep {
    const FormInstruction& step;
    const FormSettings& settings;
    Pack* memory;

    /// Calls rule(writer, pack) for each pack of rows.
    template <class Rule>
    __attribute__((noinline, flatten)) void each_pack(Rule rule) const {
        for (std::size_t pack = 0, packs = packs_in(step.rows); pack < packs; ++pack) {
            rule(writer_for(step, memory, pack, settings.tiny), pack);
        }
    }

    /// Calls rule(writer, forms...) for each pack of rows.
    template <std::size_t... Input, class Rule>
    MODELC_INLINE void with_inputs(Rule rule) const {
        each_pack([&](const FormWriter& out, std::size_t pack) {
            rule(out, read_form(step.inputs[Input], memory, pack)...);
        });
    }

    template <class Shape>
    MODELC_INLINE void with_curve(Shape shape, double unbounded_score = most_score) const {
        with_inputs<0>([&](const FormWriter& out, const Form& x) {
            if (out.slots > 0) {
                return write_curve(out.scoring(unbounded_score), x, shape(x.range));
            }
            // Inlined apart, so that the work of finding the band is dropped.
            const Curve curve = shape(x.range);
            out.write_bare({choose(is_nan(x.range.lo), undefined, curve.range.lo), curve.range.hi},
                           choose(curve.partial, 1.0, x.partial));
        });
    }

    [[nodiscard]] MODELC_INLINE std::size_t lanes_used(std::size_t pack) const {
        return step.rows - pack * lanes;
    }
};

/// The range alone, from the function's own interval rule.
inline void write_by_lane(const FormSweep& sweep, std::size_t pack, const FormWriter& out) {
    const FormInstruction& step = sweep.step;
    RangePack range{};
    Pack partial{};
    Range result{0, 0, true};
    for (std::size_t lane = 0; lane < lanes; ++lane) {
        if (lane < sweep.lanes_used(pack)) {
            Range arguments[max_arity] = {{0, 0, true}, {0, 0, true}, {0, 0, true}, {0, 0, true}};
            for (std::size_t k = 0; k < step.input_count; ++k) {
                const Form x = read_form(step.inputs[k], sweep.memory, pack);
                arguments[k] = {x.range.lo[lane], x.range.hi[lane], x.partial[lane] == 0};
            }
            result = step.function->enclose(arguments, sweep.settings.arithmetic);
        }
        range.lo[lane] = result.lo;
        range.hi[lane] = result.hi;
        partial[lane] = result.total ? 0 : 1;
    }
    out.write_range({min(splat(largest), range.lo), max(splat(-largest), range.hi)}, partial,
                    [&](std::size_t slot) {
                        Pack influence{};
                        for (std::size_t k = 0; k < step.input_count; ++k) {
                            const Form x = read_form(step.inputs[k], sweep.memory, pack);
                            influence += x.influence(slot) * x.relative_weight();
                        }
                        return influence;
                    });
}

/// The form of a function of several arguments, from its own plane in each lane.
template <std::size_t... Input>
inline void write_by_plane(const FormSweep& sweep, std::size_t pack, const FormWriter& out) {
    const Form x[] = {read_form(sweep.step.inputs[Input], sweep.memory, pack)...};
    Linearisation line{};
    Pack slopes[sizeof...(Input)] = {};
    Pack errors[sizeof...(Input)] = {};
    Pack size{};
    Plane plane{{0, 0, true}, 0, {}, {}, {}};
    for (std::size_t lane = 0; lane < lanes; ++lane) {
        if (lane < sweep.lanes_used(pack)) {
            const Range arguments[] = {
                {x[Input].range.lo[lane], x[Input].range.hi[lane], x[Input].partial[lane] == 0}...};
            plane = sweep.step.function->plane(arguments, sweep.settings.arithmetic);
        }
        line.range.lo[lane] = plane.range.lo;
        line.range.hi[lane] = plane.range.hi;
        line.partial[lane] = plane.range.total ? 0 : 1;
        line.offset[lane] = (plane.value - ... - (plane.slope[Input] * plane.from[Input]));
        size[lane] = (__builtin_fabs(plane.slope[Input] * plane.from[Input]) + ...);
        ((slopes[Input][lane] = plane.slope[Input], errors[Input][lane] = plane.error[Input]), ...);
    }
    line.range = {min(splat(largest), line.range.lo), max(splat(-largest), line.range.hi)};
    line.error = ((8 * epsilon * size) + ... + errors[Input]);
    out.write(line, Part{x[Input], slopes[Input], errors[Input] / x[Input].radius, true}...);

    // Where the range has replaced it, a plane still knows which arguments matter.
    const Pack radius = out.fields[field::radius];
    const Pack sways[] = {(abs(slopes[Input]) + errors[Input] / x[Input].radius) / radius...};
    const Mask is_told = (out.fields[field::remainder] == radius) & is_finite(radius) &
                         is_finite(((sways[Input] * x[Input].radius) + ...));
    out.share_score(is_told, radius, [&](std::size_t slot) {
        return ((sways[Input] * x[Input].influence(slot)) + ...);
    });
}

inline void sweep_by_lane(const FormSweep& sweep) {
    const FormInstruction& step = sweep.step;
    sweep.each_pack([&](const FormWriter& out, std::size_t pack) {
        if (step.function->plane != nullptr && out.slots > 0) {
            return step.input_count == 2 ? write_by_plane<0, 1>(sweep, pack, out)
                                         : write_by_plane<0, 1, 2>(sweep, pack, out);
        }
        if (step.function->curvature == nullptr || out.slots == 0) {
            return write_by_lane(sweep, pack, out);
        }
        const Form x = read_form(step.inputs[0], sweep.memory, pack);
        RangePack curvature{};
        write_curve(out, x,
                    curve_by_lane(*step.function, x.range, sweep.lanes_used(pack),
                                  sweep.settings.arithmetic, curvature));
    });
}

inline void sweep_unary(const FormSweep& sweep, const Curves& curves) {
    switch (sweep.step.function->op) {
        case Op::negate:
            return sweep.with_inputs<0>([](const FormWriter& out, const Form& x) {
                out.scoring(0).write({negated(x.range), Pack{}, Pack{}, Pack{}}, plain_part(x, -1));
            });
        case Op::square:
            return sweep.with_curve([](RangePack x) { return Curves::square(x); });
        case Op::sqrt:
            return sweep.with_curve([](RangePack x) { return Curves::root(x); });
        case Op::abs:
            return sweep.with_curve([](RangePack x) { return Curves::absolute_value(x); });
        case Op::exp:
            return sweep.with_curve([&](RangePack x) { return curves.exp(x); });
        case Op::log:
            return sweep.with_curve([&](RangePack x) { return curves.log(x); },
                                    sweep_tuning::logarithm_score);
        case Op::log1p:
            return sweep.with_curve([&](RangePack x) { return curves.log1p(x); },
                                    sweep_tuning::logarithm_score);
        case Op::log1p_exp:
            return sweep.with_curve([&](RangePack x) { return curves.log1p_exp(x); });
        case Op::log1p_square:
            return sweep.with_curve([&](RangePack x) { return curves.log1p_square(x); });
        case Op::sin:
            return sweep.with_curve([&](RangePack x) { return curves.sin(x); });
        case Op::cos:
            return sweep.with_curve([&](RangePack x) { return curves.cos(x); });
        default:
            return sweep_by_lane(sweep);
    }
}

inline void sweep_function(const FormSweep& sweep, const Curves& curves) {
    using Out = const FormWriter&;
    using In = const Form&;
    switch (sweep.step.function->op) {
        case Op::add:
            return sweep.with_inputs<0, 1>([](Out out, In a, In b) {
                out.scoring(0).write({add(a.range, b.range), Pack{}, Pack{}, Pack{}},
                                     plain_part(a, 1), plain_part(b, 1));
            });
        case Op::subtract:
            return sweep.with_inputs<0, 1>([](Out out, In a, In b) {
                out.scoring(0).write({add(a.range, negated(b.range)), Pack{}, Pack{}, Pack{}},
                                     plain_part(a, 1), plain_part(b, -1));
            });
        case Op::multiply:
            return sweep.with_inputs<0, 1>([](Out out, In a, In b) { write_product(out, a, b); });
        case Op::divide:
            return sweep.with_inputs<0, 1, 2>(
                [](Out out, In a, In b, In inverse) { write_quotient(out, a, b, inverse); });
        case Op::log_sum_exp:
            return sweep.with_inputs<0, 1, 2>([&](Out out, In a, In b, In difference) {
                const Curve curve = out.slots == 0 ? Curve{} : curves.log1p_exp(difference.range);
                write_blend(out, a, b, difference, curve, 1,
                            log_sum_exp_range(curves, a.range, b.range));
            });
        case Op::max:
            return sweep.with_inputs<0, 1, 2>([](Out out, In a, In b, In difference) {
                write_blend(out, a, b, difference, Curves::positive_part(difference.range), 1,
                            {max(a.range.lo, b.range.lo), max(a.range.hi, b.range.hi)});
            });
        case Op::min:
            return sweep.with_inputs<0, 1, 2>([](Out out, In a, In b, In difference) {
                write_blend(out, a, b, difference, Curves::positive_part(negated(difference.range)),
                            -1, {min(a.range.lo, b.range.lo), min(a.range.hi, b.range.hi)});
            });
        case Op::less:
            return sweep.with_inputs<2>(
                [](Out out, In d) { write_comparison(out, d, d.range.hi < 0, d.range.lo >= 0); });
        case Op::less_equal:
            return sweep.with_inputs<2>(
                [](Out out, In d) { write_comparison(out, d, d.range.hi <= 0, d.range.lo > 0); });
        case Op::equal:
            return sweep.with_inputs<2>([](Out out, In d) {
                write_comparison(out, d, magnitude(d.range) == 0, absolute(d.range).lo > 0);
            });
        case Op::select:
            return sweep.with_inputs<0, 1, 2>(
                [](Out out, In c, In a, In b) { write_selection(out, c, a, b); });
        case Op::within:
            return sweep.with_inputs<0, 1>([](Out out, In x, In e) { write_within(out, x, e); });
        case Op::hull:
            return sweep.with_inputs<0, 1>([](Out out, In a, In b) { write_hull(out, a, b); });
        default:
            return sweep_unary(sweep, curves);
    }
}

inline void sweep_instruction(const FormSweep& sweep, const Curves& curves) {
    const FormInstruction& step = sweep.step;
    switch (step.code) {
        case FormCode::constant:
            return sweep.with_inputs<0>([](const FormWriter& out, const Form& x) {
                out.write_bare({min(splat(largest), x.centre), max(splat(-largest), x.centre)},
                               Pack{});
            });
        case FormCode::stack:
            return sweep.each_pack([&](const FormWriter& out, std::size_t pack) {
                write_stack(step, sweep.memory, pack, out);
            });
        case FormCode::linear:
            return sweep.each_pack([&](const FormWriter& out, std::size_t pack) {
                write_linear(step, sweep.memory, pack, out);
            });
        case FormCode::sum:
            return write_sum(step, sweep.memory,
                             writer_for(step, sweep.memory, 0, sweep.settings.tiny));
        case FormCode::reciprocal:
            return sweep.with_curve([](RangePack x) { return Curves::inverse(x); });
        case FormCode::routine:
            return run_routine_on_box(step, sweep.settings.arithmetic,
                                      reinterpret_cast<double*>(sweep.memory), lanes);
        case FormCode::gather:
            return gather_forms(step, reinterpret_cast<double*>(sweep.memory), lanes);
        case FormCode::apply:
            return sweep_function(sweep, curves);
    }
}

inline void run_forms(const FormInstruction* first, std::size_t count, const FormSettings& settings,
                      double* memory) {
    const Curves curves{{settings.arithmetic == Arithmetic::mpfr}, settings.tiny};
    for (const FormInstruction* step = first; step != first + count; ++step) {
        sweep_instruction({*step, settings, reinterpret_cast<Pack*>(memory)}, curves);
    }
}

}  // namespace modelc::MODELC_ISA
