#pragma once

// Draws one point from the envelope in each lane, with the density of proposing it.

#include "runtime/tape/proposal_job.hpp"
#include "runtime/tape/simd/variates.hpp"

namespace modelc::MODELC_ISA {

class ProposalSweep {
public:
    explicit ProposalSweep(const ProposalJob& job)
        : variates_(job.generators),
          job_(job),
          dimension_(job.dimension),
          envelope_(reinterpret_cast<const Pack*>(job.envelopes)),
          x_(reinterpret_cast<Pack*>(job.proposals)),
          fields_(x_ + 2 * dimension_) {
        while (most_squares_ < dimension_ && any(has_square(most_squares_))) {
            ++most_squares_;
        }
    }

    void run() {
        const Pack tilt = draw_independent();
        const Mask is_student = (envelope_[envelope_field::floor] > 0) & has_square(0);
        const Pack spread = choose(
            is_student,
            envelope_[envelope_field::floor] + envelope_[envelope_field::stretch] * tilt, 1.0);
        draw_squares(is_student, spread);
        fields_[proposal_field::offset] =
            fall(is_student, spread) - (envelope_[envelope_field::level] + tilt);
        if (job_.has_scale) {
            draw_scale();
        }
        land();
    }

private:
    [[nodiscard]] const Pack* factor(std::size_t j) const {
        return reinterpret_cast<const Pack*>(job_.factors) + j * (factor_field::count + dimension_);
    }

    [[nodiscard]] Mask has_square(std::size_t k) const {
        return envelope_[envelope_field::square_count] > static_cast<double>(static_cast<int>(k));
    }

    /// An exponential variate, taken modulo a width, is exponential truncated to that width. That
    /// loses digits if the width is small, and then the distribution function is inverted.
    Pack draw_exponential(const Pack* own) {
        constexpr Elementary math{false};
        const Pack lo = own[factor_field::lo];
        const Pack hi = own[factor_field::hi];
        const Pack slope = own[factor_field::slope];
        const Pack u = variates_.uniform();
        const Pack level = (1 - u) * lo + u * hi;
        const Pack fall = abs(slope) * (hi - lo);
        const Mask is_sloped = fall > 1e-20;
        if (!any(is_sloped)) {
            return clamp(level, lo, hi);
        }
        // 1 - exp(-f), to the last digit.
        const Pack f = choose(is_sloped, min(fall, 1.0), 1.0);
        const Pack series = f * (1 - f * (0.5 - f * (1.0 / 6 - f * (1.0 / 24 - f * (1.0 / 120)))));
        const Pack whole = -math.log1p(-u * choose(f < 1e-3, series, 1.0));
        const Pack period = choose(is_sloped, min(fall, 1e3), 1.0);
        const Pack offset = (whole - period * floor(whole / period)) / abs(slope);
        return clamp(choose(is_sloped, choose(slope > 0, hi - offset, lo + offset), level), lo, hi);
    }

    /// Leaves the Gaussian coordinates at their origins, and returns the tilt.
    Pack draw_independent() {
        Pack tilt{};
        for (std::size_t j = 0; j < dimension_; ++j) {
            const Pack* const own = factor(j);
            x_[j] = choose(x_[dimension_ + j] != 0, x_[j], own[factor_field::origin]);
            const Mask is_exponential = own[factor_field::is_exponential] != 0;
            if (any(is_exponential)) {
                x_[j] = choose(is_exponential, draw_exponential(own), x_[j]);
                const Pack slope = own[factor_field::slope];
                tilt += choose(slope != 0, slope * (x_[j] - own[factor_field::origin]), 0.0);
            }
        }
        return tilt;
    }

    /// z_k at the point so far.
    [[nodiscard]] MODELC_INLINE Pack residual(std::size_t k) const {
        const Pack* const row = factor(k) + factor_field::count;
        Pack z = -factor(k)[factor_field::target];
        for (std::size_t j = 0; j < dimension_; ++j) {
            z = mul_add(row[j], x_[j] - factor(j)[factor_field::origin], z);
        }
        return z;
    }

    /// Each z_k is normal, and for a Student t they share the variance spread / (2 gamma variate).
    /// The rows are triangular, so the last fixes its pivot first.
    void draw_squares(Mask is_student, Pack spread) {
        Pack size = splat(1);
        if (any(is_student)) {
            const Pack shape =
                fields_[proposal_field::exponent] - 0.5 * envelope_[envelope_field::square_count];
            const Pack variate = variates_.gamma(choose(is_student, shape, 10.0));
            size = choose(is_student, sqrt(0.5 * spread / variate), 1.0);
        }
        for (std::size_t k = most_squares_; k-- > 0;) {
            const Pack step =
                (size * variates_.normal() - residual(k)) / factor(k)[factor_field::pivot_entry];
            const Pack pivot = choose(has_square(k), factor(k)[factor_field::pivot], -1.0);
            Pack index{};
            for (std::size_t j = 0; j < dimension_; ++j, index += 1) {
                x_[j] = choose(pivot == index, x_[j] + step, x_[j]);
            }
        }
    }

    /// What the squares take from the log density, at the point as it was rounded.
    [[nodiscard]] Pack fall(Mask is_student, Pack spread) const {
        constexpr Elementary math{false};
        Pack distance{};
        for (std::size_t k = 0; k < most_squares_; ++k) {
            const Pack z = residual(k);
            distance += choose(has_square(k), z * z, 0.0);
        }
        if (!any(is_student)) {
            return 0.5 * distance;
        }
        return choose(is_student,
                      0.5 * envelope_[envelope_field::square_count] * math.log(spread) +
                          fields_[proposal_field::exponent] * math.log1p(distance / spread),
                      0.5 * distance);
    }

    /// A gamma variate, or under a saturated bound the log precision itself.
    void draw_scale() {
        const Mask is_saturated = fields_[proposal_field::is_saturated] != 0;
        const Pack exponent = fields_[proposal_field::exponent];
        Pack variate = variates_.gamma(choose(is_saturated, 10.0, exponent));
        Pack offset = envelope_[envelope_field::log_gamma];
        if (any(is_saturated)) {
            const Pack drop = variates_.exponential();
            variate = choose(is_saturated, job_.greatest_log_precision - drop / exponent, variate);
            offset = choose(is_saturated, drop - fast_log(exponent), offset);
        }
        fields_[proposal_field::variate] = variate;
        fields_[proposal_field::offset] += offset;
    }

    void land() const {
        Mask is_in_box = Pack{} == 0;
        Mask is_clear = is_in_box;
        for (std::size_t j = 0; j < dimension_; ++j) {
            const Pack lo = factor(j)[factor_field::lo];
            const Pack hi = factor(j)[factor_field::hi];
            is_in_box &= (x_[j] >= lo) & (x_[j] <= hi);
            is_clear &= (x_[j] > lo) & (x_[j] < hi) & (abs(x_[j]) < near_overflow);
        }
        // A true mask is -1.
        static_assert(Landing{0} == Landing::outside && Landing{1} == Landing::inside &&
                      Landing{2} == Landing::on_edge);
        const Mask landing = is_in_box & (2 + is_clear);
        for (std::size_t lane = 0; lane < lanes; ++lane) {
            job_.landings[lane] = static_cast<Landing>(landing[lane]);
        }
    }

    Variates variates_;
    const ProposalJob& job_;
    std::size_t dimension_;
    std::size_t most_squares_ = 0;
    const Pack* envelope_;
    Pack* x_;
    Pack* fields_;
};

inline void propose(const ProposalJob& job) { ProposalSweep(job).run(); }

}  // namespace modelc::MODELC_ISA
