#pragma once

// One pack of rows of one step of the backward sweep, and what every rule does with it.

#include "runtime/tape/simd/parabolas.hpp"
#include "runtime/tape/simd/quadratic_sums.hpp"

namespace modelc::MODELC_ISA {

struct Site {
    const RelaxStep& step;
    const RelaxQuery& query;
    const FormSettings& settings;
    Pack* memory;
    QuadraticSums& sums;
    std::size_t pack;
    Pack weight;
    Pack size;  ///< The sum of the sizes of the weight's terms, which bounds its rounding.

    [[nodiscard]] MODELC_INLINE Mask live() const { return size > 0; }

    /// Where rounding cannot have changed the sign of the weight.
    [[nodiscard]] MODELC_INLINE Mask is_signed() const {
        return abs(weight) > 1024 * query.rounding * size;
    }

    /// At most the size of the true weight.
    [[nodiscard]] MODELC_INLINE Pack least_weight() const {
        return abs(weight) - query.rounding * size;
    }

    [[nodiscard]] MODELC_INLINE Form form(std::size_t input) const {
        return read_form(step.inputs[input].form, memory, pack);
    }
    [[nodiscard]] MODELC_INLINE Local local(std::size_t input) const {
        return sums.load(step.inputs[input], memory, pack, input);
    }
    [[nodiscard]] MODELC_INLINE RangePack range() const {
        return read_form({step.node, nullptr, nullptr}, memory, pack).range;
    }

    /// The end of the node's range that bounds weight * node.
    [[nodiscard]] MODELC_INLINE Pack best_end() const {
        return choose(weight > 0, range().hi, range().lo);
    }

    /// Hands factor * weight on to an input.
    MODELC_INLINE void give(std::size_t index, Mask where, Pack factor) const {
        const RelaxInput& input = step.inputs[index];
        const Pack given = choose(where, weight * factor, 0.0);
        const Pack given_size = choose(where, size * abs(factor), 0.0);
        if (input.form.place.column != nullptr) {
            const Pack value = form(index).centre;
            return sums.add_constant(where, given * value, given_size * abs(value));
        }
        Pack* const weights = memory + input.weight + (input.is_scalar ? 0 : 2 * pack);
        weights[0] += given;
        weights[1] += given_size;
    }

    /// Bounds weight * node by a constant.
    MODELC_INLINE void settle(Mask where) const {
        if (any(where)) {
            const Pack end = best_end();
            sums.add_constant(where, weight * end,
                              size * choose(is_signed(), abs(end), magnitude(range())));
        }
    }

    /// The same, charging the width of the node's range to one of its inputs.
    MODELC_INLINE void settle(Mask where, const Form& culprit) const {
        if (any(where)) {
            settle(where);
            sums.score_width(where, culprit, abs(weight) * (range().hi - range().lo));
        }
    }

    /// Adds slope * t <= slope (value + gradient . d) + |slope| (remainder + slack . |d|).
    MODELC_INLINE void add_line(Mask where, const Local& t, Pack slope, Pack slope_size) const {
        sums.add_constant(where, slope * t.value + abs(slope) * t.remainder,
                          slope_size * (abs(t.value) + t.remainder));
        sums.add_slope(where, t, slope, slope_size);
        sums.add_slack(where, t, abs(slope) + query.rounding * slope_size);
        sums.score_remainder(where, t, abs(slope));
    }

    /// Adds a bound on -curvature * t^2 / 2, by way of |t| >= |value + gradient . d| - R and
    /// Shrinkage.
    MODELC_INLINE void add_square(Mask where, const Local& t, Pack curvature, Pack bend) const {
        const Shrinkage shrinkage = Shrinkage::of(t);
        curvature = choose(where, curvature, 0.0);
        const Pack factor = curvature * shrinkage.factor;
        sums.add_square(t, factor, query.rigorous ? factor : choose(where, bend, 0.0));
        sums.add_shrinkage_cost(t, curvature * shrinkage.cost);
    }
};

/// Toward 0 by at most `amount`.
MODELC_INLINE Pack shrink(Pack x, Pack amount) {
    return max(x - amount, 0.0) + min(x + amount, 0.0);
}

}  // namespace modelc::MODELC_ISA
