#pragma once

// Forms of the operations that take many inputs or many rows.

#include <cassert>

#include "runtime/tape/simd/affine.hpp"

namespace modelc::MODELC_ISA {

MODELC_INLINE FormWriter writer_for(const FormInstruction& step, Pack* memory, std::size_t pack,
                                    double tiny) {
    return {memory + step.target.offset + pack * step.target.step, step.target.slots, step.integer,
            tiny};
}

/// The influence that the gradients and scores already written show.
MODELC_INLINE auto own_influence(const FormWriter& out) {
    return [&out](std::size_t slot) {
        return min(abs(out.gradients()[slot]) + out.scores()[slot], 1e150);
    };
}

MODELC_INLINE void clear_slots(const FormWriter& out) {
    for (std::size_t slot = 0; slot < 2 * out.slots; ++slot) {
        out.gradients()[slot] = Pack{};
    }
}

inline void write_stack(const FormInstruction& step, Pack* memory, std::size_t pack,
                        const FormWriter& out) {
    clear_slots(out);
    for (std::size_t lane = 0; lane < lanes; ++lane) {
        const FormInput& input =
            step.inputs[static_cast<std::size_t>(step.picks[pack * lanes + lane])];
        const Form form = read_form(input, memory, 0);
        const bool is_dropped = out.slots == 0 && input.place.slots > 0;
        out.fields[field::lo][lane] = form.range.lo[0];
        out.fields[field::hi][lane] = form.range.hi[0];
        out.fields[field::centre][lane] = form.centre[0];
        out.fields[field::remainder][lane] = is_dropped ? form.radius[0] : form.remainder[0];
        out.fields[field::radius][lane] = form.radius[0];
        out.fields[field::partial][lane] = form.partial[0];
        for (std::size_t own = 0; !is_dropped && own < input.place.slots; ++own) {
            out.gradients()[input.user_slot[own]][lane] = form.gradients[own][0];
            out.scores()[input.user_slot[own]][lane] = form.scores[own][0];
        }
    }
}

/// Running sums of lower and upper ends. The error of a sum of n terms is at most n epsilon times
/// the sum of their sizes.
struct RangeSums {
    RangePack total{};
    RangePack size{};

    MODELC_INLINE void add(RangePack x) {
        total = {total.lo + x.lo, total.hi + x.hi};
        size = {size.lo + abs(x.lo), size.hi + abs(x.hi)};
    }

    /// Terms that are all of one sign keep it, even if their sum overflows.
    [[nodiscard]] MODELC_INLINE RangePack widened(double rounding) const {
        const Pack lo = choose(total.lo == size.lo, min(total.lo, largest) * (1 - rounding),
                               total.lo - rounding * size.lo);
        const Pack hi = choose(total.hi == -size.hi, max(total.hi, -largest) * (1 - rounding),
                               total.hi + rounding * size.hi);
        return {max(lo, -infinity), min(hi, infinity)};
    }
};

/// offset + sum(a x), for constant columns a and scalars x that each depend on one coordinate.
inline void write_linear(const FormInstruction& step, Pack* memory, std::size_t pack,
                         const FormWriter& out) {
    const double rounding = static_cast<double>(step.input_count + 2) * epsilon;
    Pack centre = read_form(step.inputs[0], memory, pack).centre;
    Pack size = abs(centre);
    Pack spread{};
    Pack remainder{};
    RangeSums ends;
    ends.add({centre, centre});
    clear_slots(out);
    for (std::size_t k = 1; k < step.input_count; k += 2) {
        const Pack a = read_form(step.inputs[k], memory, pack).centre;
        const Form x = read_form(step.inputs[k + 1], memory, 0);
        const Pack p = a * x.range.lo;
        const Pack q = a * x.range.hi;
        ends.add({min(min(p, q), largest / 1024), max(max(p, q), -largest / 1024)});
        centre = mul_add(a, x.centre, centre);
        size = mul_add(abs(a), abs(x.centre), size);
        remainder += times(abs(a), x.remainder);
        if (out.slots > 0) {
            assert(x.slots == 1);
            const int slot = step.inputs[k + 1].user_slot[0];
            out.gradients()[slot] += a * x.gradients[0];
            out.scores()[slot] += abs(a) * x.scores[0];
            spread = mul_add(abs(a), abs(x.gradients[0]), spread);
        }
    }
    const RangePack range = ends.widened(rounding);
    // Underflow costs far less than half of an end above 1e-315, so a tiny sum keeps its size.
    const Pack lo = max(range.lo - out.tiny, choose(range.lo > 1e-315, 0.5 * range.lo, -infinity));
    const Pack hi = min(range.hi + out.tiny, choose(range.hi > 1e-315, 2 * range.hi, infinity));
    out.finish({lo, hi}, Pack{}, centre,
               out.slots == 0 ? splat(infinity) : remainder + rounding * (size + spread), spread,
               own_influence(out));
}

/// Gradients are added before their sizes are taken, so that the rows' slopes cancel.
inline void write_sum(const FormInstruction& step, Pack* memory, const FormWriter& out) {
    const std::size_t packs = packs_in(step.rows);
    const double rounding = static_cast<double>(packs + lanes + 2) * epsilon;
    RangeSums ends;
    Pack partial{};
    Pack centre{};
    Pack remainder{};
    Mask nowhere{};
    clear_slots(out);
    for (std::size_t pack = 0; pack < packs; ++pack) {
        const Form x = read_form(step.inputs[0], memory, pack);
        const Mask real = real_lanes(pack, step.rows);
        ends.add({choose(real, x.range.lo, 0.0), choose(real, x.range.hi, 0.0)});
        nowhere |= real & is_nan(x.range.lo);
        partial += choose(real, x.partial, 0.0);
        centre += choose(real, x.centre, 0.0);
        remainder += choose(real, x.remainder + rounding * (abs(x.centre) + 2 * x.radius), 0.0);
        for (std::size_t slot = 0; slot < out.slots; ++slot) {
            out.gradients()[slot] += choose(real, x.gradients[slot], 0.0);
            out.scores()[slot] += choose(real, x.scores[slot], 0.0);
        }
    }
    const auto fold = [](Pack x) { return splat(lane_sum(x)); };
    Pack spread{};
    for (std::size_t slot = 0; slot < out.slots; ++slot) {
        out.gradients()[slot] = fold(out.gradients()[slot]);
        out.scores()[slot] = fold(out.scores()[slot]);
        spread += abs(out.gradients()[slot]);
    }
    RangePack range = RangeSums{{fold(ends.total.lo), fold(ends.total.hi)},
                                {fold(ends.size.lo), fold(ends.size.hi)}}
                          .widened(rounding);
    range.lo = any(nowhere) ? splat(undefined) : range.lo;
    out.finish(range, min(fold(partial), 1.0), fold(centre),
               out.slots == 0 ? splat(infinity) : fold(remainder), spread, own_influence(out));
}

}  // namespace modelc::MODELC_ISA
