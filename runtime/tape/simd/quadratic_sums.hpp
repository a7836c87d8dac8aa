#pragma once

// The running sums of a backward sweep, and the two ways in which an argument adds to them: as a
// line or as a square. They make a Relaxation: see bound_evaluator.hpp.

#include <cassert>

#include "runtime/tape/simd/affine.hpp"
#include "runtime/tape/tuning.hpp"

namespace modelc::MODELC_ISA {

/// An argument about the anchor, by the slots of the step:
///     |argument - value - gradient . d| <= remainder + slack . |d|
struct Local {
    Pack value;
    Pack remainder;
    Pack typical;   ///< The right side at d = reach. Where it is not finite, nothing here is.
    Pack variance;  ///< Of gradient . d under the envelope, roughly.
    Pack* gradient;
    Pack* slack;
    Pack* score;
};

/// The factor and the cost of taking a remainder out of a square. For any rho > R,
///     max(0, |t| - R)^2 >= (1 - R / rho) t^2 - (rho - R) R.
/// It is tight at |t| = rho, so rho is the typical size of t.
struct Shrinkage {
    Pack factor;
    Pack cost;  ///< rho - R
    Pack rho;

    static MODELC_INLINE Shrinkage of(const Local& t) {
        // Under a noise scale beyond 1e154 the mean square overflows, though t is still of use.
        const Pack mean_square = t.value * t.value + t.variance;
        const Pack rho =
            choose(mean_square == infinity, abs(t.value) + 1e6 * t.typical, sqrt(mean_square));
        const Mask is_useful = (rho > t.typical) & is_finite(rho);
        return {choose(is_useful, 1 - t.typical / rho, 0.0),
                choose(is_useful, rho - t.typical, 0.0), rho};
    }
};

class QuadraticSums {
public:
    QuadraticSums(const RelaxQuery& query, Pack* scratch)
        : query_(query),
          count_(query.dimension),
          slope_(scratch),
          kink_(slope_ + count_),
          drift_(kink_ + count_),
          score_(drift_ + count_),
          curvature_(score_ + count_),
          locals_(curvature_ + count_ * (count_ + 1) / 2) {
        for (Pack* sum = scratch; sum != locals_; ++sum) {
            *sum = Pack{};
        }
    }

    void begin(const RelaxStep& step) {
        coordinates_ = step.coordinates;
        slots_ = step.slots;
    }

    /// Sets the cap on the scores of the rows that have this weight.
    MODELC_INLINE void set_weight(Pack weight) {
        most_gap_ = query_.most_gap * clamp(abs(weight) / sweep_tuning::weight_per_row, splat(1),
                                            splat(sweep_tuning::most_rows_per_weight));
    }

    [[nodiscard]] std::size_t slots() const { return slots_; }

    /// Two locals, numbered 0 and 1, can be held at a time.
    MODELC_INLINE Local load(const RelaxInput& input, const Pack* memory, std::size_t pack,
                             std::size_t number) const {
        assert(number < 2);
        const bool is_pinned = query_.has_free && input.coefficient_count > 0;
        const Form form = read_form(is_pinned ? input.pinned : input.form, memory, pack);
        Pack* const arrays = locals_ + 3 * count_ * number;
        const Pack rounding =
            static_cast<double>(slots_ + 4) * epsilon * (abs(form.centre) + form.radius);
        Local local{form.centre, form.remainder + rounding, form.remainder + rounding, Pack{},
                    arrays,      arrays + count_,           arrays + 2 * count_};
        for (std::size_t slot = 0; slot < slots_; ++slot) {
            const int own = form.own_slot[slot];
            local.gradient[slot] = form.gradient(slot);
            local.slack[slot] = Pack{};
            local.score[slot] = own < 0 ? Pack{} : form.scores[own];
            local.value = mul_add(local.gradient[slot], splat(query_.anchor[coordinates_[slot]]),
                                  local.value);
        }
        for (std::size_t k = 0; is_pinned && k < input.coefficient_count; ++k) {
            free_coordinate(local, input.coefficients[k], memory, pack);
        }
        for (std::size_t slot = 0; slot < slots_; ++slot) {
            const Pack gradient = local.gradient[slot];
            local.variance =
                mul_add(gradient * query_.variance[coordinates_[slot]], gradient, local.variance);
        }
        return local;
    }

    /// `size` bounds the sizes of the terms that made `value`.
    MODELC_INLINE void add_constant(Mask where, Pack value, Pack size) {
        value_ += choose(where, value, 0.0);
        size_ += choose(where, size, 0.0);
    }

    /// Adds gradient . d times a weight, which is known to within the rounding of `size`.
    MODELC_INLINE void add_slope(Mask where, const Local& t, Pack weight, Pack size) {
        weight = choose(where, weight, 0.0);
        size = choose(where, size * query_.rounding, 0.0);
        for (std::size_t slot = 0; slot < slots_; ++slot) {
            const int j = coordinates_[slot];
            slope_[j] = mul_add(weight, t.gradient[slot], slope_[j]);
            kink_[j] = mul_add(size, abs(t.gradient[slot]), kink_[j]);
        }
    }

    /// Adds factor * slack . |d|.
    MODELC_INLINE void add_slack(Mask where, const Local& t, Pack factor) {
        for (std::size_t slot = 0; query_.has_free && slot < slots_; ++slot) {
            kink_[coordinates_[slot]] += choose(where, factor * t.slack[slot], 0.0);
        }
    }

    /// Adds -factor * (value + gradient . d)^2 / 2, but with `bend` in place of the factor in the
    /// second derivative. They differ only in a local model.
    MODELC_INLINE void add_square(const Local& t, Pack factor, Pack bend) {
        const Pack pull = choose(factor > 0, factor * t.value, 0.0);
        add_constant(factor > 0, -0.5 * pull * t.value, pull * t.value);
        bend = choose(bend > 0, bend, 0.0);
        for (std::size_t slot = 0; slot < slots_; ++slot) {
            const auto j = static_cast<std::size_t>(coordinates_[slot]);
            slope_[j] = mul_add(-pull, t.gradient[slot], slope_[j]);
            const Pack scaled = bend * t.gradient[slot];
            Pack* const row = curvature_ + j * (j + 1) / 2;
            for (std::size_t other = 0; other <= slot; ++other) {
                row[coordinates_[other]] =
                    mul_add(scaled, t.gradient[other], row[coordinates_[other]]);
            }
        }
    }

    /// Adds cost * R(d)^2 / (2 R(reach)), where R(d) = remainder + slack . |d|. By Cauchy-Schwarz
    /// that is at most cost * (remainder + sum(slack d^2 / reach)) / 2.
    MODELC_INLINE void add_shrinkage_cost(const Local& t, Pack cost) {
        const Mask where = cost > 0;
        add_constant(where, 0.5 * cost * t.remainder, cost * t.remainder);
        for (std::size_t slot = 0; query_.has_free && slot < slots_; ++slot) {
            drift_[coordinates_[slot]] += choose(where, cost * t.slack[slot], 0.0);
        }
    }

    /// Scores a local's remainder, at `rate` nats for each unit of it. The score is capped, since a
    /// huge gap in one row says no more about where to split than a large one does.
    MODELC_INLINE void score_remainder(Mask where, const Local& t, Pack rate) {
        if (!query_.rigorous) {
            return;
        }
        const Pack extent = choose(is_finite(t.typical), t.typical, most_score);
        rate = choose(where & (rate > 0), min(rate, most_gap_ / extent), 0.0);
        for (std::size_t slot = 0; slot < slots_; ++slot) {
            score_[coordinates_[slot]] += times(rate, t.score[slot]);
        }
    }

    /// Charges `gap` nats to the coordinates that move a form.
    MODELC_INLINE void score_width(Mask where, const Form& form, Pack gap) {
        if (!query_.rigorous) {
            return;
        }
        const Pack rate = choose(where & (form.radius > 1e-300),
                                 min(gap, most_gap_) / (form.extent() + 1e-300), 0.0);
        for (std::size_t slot = 0; slot < slots_; ++slot) {
            score_[coordinates_[slot]] += times(rate, form.influence(slot));
        }
    }

    void store(const RelaxResult& result) const {
        *result.value = lane_sum(value_);
        *result.size = lane_sum(size_);
        const Pack* curvature = curvature_;
        for (std::size_t j = 0; j < count_; ++j) {
            result.slope[j] = lane_sum(slope_[j]);
            result.kink[j] = lane_sum(kink_[j]);
            result.drift[j] = lane_sum(drift_[j]);
            result.score[j] = query_.rigorous ? lane_sum(score_[j]) : 0;
            for (std::size_t k = 0; k <= j; ++k) {
                result.curvature[j * count_ + k] = result.curvature[k * count_ + j] =
                    lane_sum(*curvature++);
            }
        }
    }

private:
    /// The pinned form leaves out coefficient * (x - anchor), and the coefficient has a range. Its
    /// middle becomes the gradient, and its half width the slack.
    MODELC_INLINE void free_coordinate(Local& local, const Coefficient& coefficient,
                                       const Pack* memory, std::size_t pack) const {
        const int j = coordinates_[coefficient.slot];
        if (query_.reach[j] == 0) {
            return;
        }
        const Form form = read_form(coefficient.form, memory, pack);
        const RangePack scaled{form.range.lo * query_.unit[j], form.range.hi * query_.unit[j]};
        const Mask is_bounded = is_finite(scaled.hi - scaled.lo) & is_finite(scaled.hi + scaled.lo);
        const Pack slack = choose(
            is_bounded, 0.5 * (scaled.hi - scaled.lo) + 4 * epsilon * magnitude(scaled), infinity);
        local.gradient[coefficient.slot] = choose(is_bounded, 0.5 * (scaled.hi + scaled.lo), 0.0);
        local.slack[coefficient.slot] = slack;
        local.typical += choose(is_bounded, slack * query_.reach[j], infinity);
        for (std::size_t slot = 0; query_.rigorous && slot < slots_; ++slot) {
            local.score[slot] +=
                min(form.influence(slot) * (query_.unit[j] * query_.reach[j]), most_score);
        }
    }

    const RelaxQuery& query_;
    std::size_t count_;
    Pack* slope_;
    Pack* kink_;
    Pack* drift_;
    Pack* score_;
    Pack* curvature_;  ///< The lower triangle, by rows.
    Pack* locals_;
    Pack value_{};
    Pack size_{};
    Pack most_gap_{};
    const int* coordinates_ = nullptr;
    std::size_t slots_ = 0;
};

}  // namespace modelc::MODELC_ISA
