#pragma once

// Reading and writing affine forms. Every rule ends in a FormWriter. For every u in [-1, 1]^D at
// which a node is defined, its value lies in its range and
//     |value - centre - gradient . u| <= remainder.
// Scores, influences, extents and faults are heuristics for splitting, and never enter a bound.

#include "runtime/tape/programs.hpp"
#include "runtime/tape/simd/ranges.hpp"
#include "runtime/tape/tuning.hpp"

namespace modelc::MODELC_ISA {

/// One pack of rows of an input. Where no affine form is known the remainder and radius are inf,
/// and the centre and gradient 0. Where the input is defined nowhere, its ends are NaN.
struct Form {
    RangePack range;
    Pack centre;
    Pack remainder;
    Pack radius;   ///< The remainder plus the sum of |gradient|.
    Pack partial;  ///< 1 where it may be undefined.
    const Pack* gradients;
    const Pack* scores;
    const int* own_slot;
    std::size_t slots;

    /// These take a slot of the user.
    [[nodiscard]] MODELC_INLINE Pack gradient(std::size_t slot) const {
        return own_slot[slot] < 0 ? Pack{} : gradients[own_slot[slot]];
    }

    /// How far the coordinate moves the value. Over the slots it adds up to about the extent.
    [[nodiscard]] MODELC_INLINE Pack influence(std::size_t slot) const {
        const int own = own_slot[slot];
        return own < 0 ? Pack{} : abs(gradients[own]) + scores[own];
    }

    /// The radius, or the score that stands for it if it is infinite.
    [[nodiscard]] MODELC_INLINE Pack extent() const {
        Pack total{};
        for (std::size_t own = 0; own < slots; ++own) {
            total += scores[own];
        }
        return choose(is_finite(radius), radius, total);
    }

    /// The width as a factor: in octaves, or more than any number of them if the sign is in doubt.
    [[nodiscard]] MODELC_INLINE Pack octaves() const {
        // The bits of a positive double are close to linear in its logarithm.
        const RangePack size = absolute(range);
        const Mask steps =
            __builtin_bit_cast(Mask, abs(size.hi)) - __builtin_bit_cast(Mask, abs(size.lo));
        return choose((range.lo < 0) & (range.hi > 0), sweep_tuning::unsigned_octaves,
                      0x1p-52 * __builtin_convertvector(steps, Pack));
    }

    /// The weight of the influences of a factor.
    [[nodiscard]] MODELC_INLINE Pack relative_weight() const {
        return octaves() / (extent() + 1e-300);
    }
};

MODELC_INLINE Form read_form(const FormInput& input, const Pack* memory, std::size_t pack) {
    const FormPlace& place = input.place;
    if (place.column != nullptr) {
        const Pack value = load_column(place.column + pack * place.step);
        return {{value, value}, value, Pack{}, Pack{}, Pack{}, memory, memory, input.own_slot, 0};
    }
    const Pack* const fields = memory + place.offset + pack * place.step;
    return {{fields[field::lo], fields[field::hi]},
            fields[field::centre],
            fields[field::remainder],
            fields[field::radius],
            fields[field::partial],
            fields + field::count,
            fields + field::count + place.slots,
            input.own_slot,
            place.slots};
}

/// One input's part in a linearisation.
struct Part {
    const Form& form;
    Pack weight;
    Pack fault;      ///< The linearisation's error, per unit of the input's radius, that it causes.
    bool is_factor;  ///< It counts by its relative width, if the result is left with only a range.
};

/// result = offset + sum(weight * input) +- error
struct Linearisation {
    RangePack range;
    Pack partial;
    Pack offset;
    Pack error;
};

struct FormWriter {
    Pack* fields;
    std::size_t slots;
    bool integer;
    double tiny;
    double unbounded_score = most_score;  ///< Or 0 for the sum of the influences.

    [[nodiscard]] MODELC_INLINE FormWriter scoring(double amount) const {
        return {fields, slots, integer, tiny, amount};
    }

    [[nodiscard]] MODELC_INLINE Pack* gradients() const { return fields + field::count; }
    [[nodiscard]] MODELC_INLINE Pack* scores() const { return fields + field::count + slots; }

    /// Given the gradients and scores, intersects the range with the form. Where the range alone
    /// says more, it replaces the form, and the score is shared by `influence(slot)`.
    template <class Influence>
    MODELC_INLINE void finish(RangePack range, Pack partial, Pack centre, Pack remainder,
                              Pack spread, Influence influence) const {
        remainder = remainder * (1 + 16 * epsilon) + tiny;
        Pack radius = (spread + remainder) * (1 + static_cast<double>(slots + 2) * epsilon);
        const RangePack implied = widen({centre - radius, centre + radius}, epsilon);
        const Mask is_known = is_finite(abs(centre) + radius);

        range = {choose(is_known, max(implied.lo, range.lo), range.lo),
                 choose(is_known, min(implied.hi, range.hi), range.hi)};
        if (integer) {
            range = {ceil(range.lo), floor(range.hi)};
        }
        const Pack half = 0.5 * range.hi - 0.5 * range.lo;
        const Mask replace = ~(is_known & (remainder <= half));
        if (any(replace)) {
            const Mask is_bounded = is_finite(half);
            const Pack middle = choose(is_bounded, 0.5 * range.lo + 0.5 * range.hi, 0.0);
            const Pack reach = choose(
                is_bounded, max(range.hi - middle, middle - range.lo) * (1 + epsilon), infinity);
            centre = choose(replace, middle, centre);
            remainder = choose(replace, reach, remainder);
            radius = choose(replace, reach, radius);
            share_score(replace, reach, influence);
        }
        store(range, partial, centre, remainder, radius);
    }

    template <class Influence>
    MODELC_INLINE void share_score(Mask where, Pack reach, Influence influence) const {
        Pack total{};
        for (std::size_t slot = 0; slot < slots; ++slot) {
            total += influence(slot);
        }
        const Pack score =
            choose(is_finite(reach), reach,
                   unbounded_score > 0 ? splat(unbounded_score) : min(total, most_score));
        const Pack scale = choose(total > 1e-300, 1 / total, 0.0);
        for (std::size_t slot = 0; slot < slots; ++slot) {
            gradients()[slot] = choose(where, 0.0, gradients()[slot]);
            scores()[slot] = choose(where, score * times(scale, influence(slot)), scores()[slot]);
        }
    }

    template <class Influence>
    MODELC_INLINE void write_range(RangePack range, Pack partial, Influence influence) const {
        finish(range, partial, Pack{}, splat(infinity), Pack{}, influence);
    }

    /// For a result with no slots: its form is the middle of its range.
    MODELC_INLINE void write_bare(RangePack range, Pack partial) const {
        if (integer) {
            range = {ceil(range.lo), floor(range.hi)};
        }
        const Pack middle = 0.5 * range.lo + 0.5 * range.hi;
        const Pack reach = max(range.hi - middle, middle - range.lo) * (1 + epsilon);
        const Mask is_bounded = reach <= largest;
        store(range, partial, choose(is_bounded, middle, 0.0), choose(is_bounded, reach, infinity),
              choose(is_bounded, reach, infinity));
    }

    MODELC_INLINE void store(RangePack range, Pack partial, Pack centre, Pack remainder,
                             Pack radius) const {
        const Mask somewhere = range.lo <= range.hi;
        fields[field::lo] = choose(somewhere, range.lo, undefined);
        fields[field::hi] = choose(somewhere, range.hi, undefined);
        fields[field::centre] = centre;
        fields[field::remainder] = remainder;
        fields[field::radius] = radius;
        fields[field::partial] = choose(somewhere, partial, 1.0);
    }

    /// Centres and gradients add up by the weights, and remainders by their sizes, with the error
    /// and the rounding. The result is undefined wherever one of the parts is.
    template <class... Parts>
    MODELC_INLINE void write(Linearisation line, const Parts&... parts) const {
        line.range.lo = choose((is_nan(parts.form.range.lo) | ...), undefined, line.range.lo);
        ((line.partial = max(line.partial, parts.form.partial)), ...);
        if (slots == 0) {
            return write_bare(line.range, line.partial);
        }
        Pack spread{};
        for (std::size_t slot = 0; slot < slots; ++slot) {
            Pack gradient{};
            Pack score{};
            (add_part(parts, slot, gradient, score), ...);
            gradients()[slot] = gradient;
            scores()[slot] = score;
            spread += abs(gradient);
        }
        const Pack centre = (line.offset + ... + (parts.weight * parts.form.centre));
        const Pack size = (abs(line.offset) + ... +
                           (abs(parts.weight) * (abs(parts.form.centre) + parts.form.radius)));
        const Pack remainder =
            ((line.error + 4 * epsilon * size) + ... + (abs(parts.weight) * parts.form.remainder));
        finish(line.range, line.partial, centre, remainder, spread, [&](std::size_t slot) {
            return (min((parts.is_factor ? parts.form.relative_weight() : splat(1)) *
                            parts.form.influence(slot),
                        1e200) +
                    ...);
        });
    }

    static MODELC_INLINE void add_part(const Part& part, std::size_t slot, Pack& gradient,
                                       Pack& score) {
        const int own = part.form.own_slot[slot];
        if (own >= 0) {
            const Pack own_gradient = part.form.gradients[own];
            gradient = mul_add(part.weight, own_gradient, gradient);
            score = mul_add(abs(part.weight) + part.fault, part.form.scores[own], score);
            score = mul_add(part.fault, abs(own_gradient), score);
        }
    }
};

}  // namespace modelc::MODELC_ISA
