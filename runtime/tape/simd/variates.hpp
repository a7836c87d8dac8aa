#pragma once

#include "runtime/tape/proposal_job.hpp"
#include "runtime/tape/simd/elementary.hpp"

namespace modelc::MODELC_ISA {

/// Random variates, from a stream of xoshiro256++ in each lane.
class Variates {
public:
    explicit Variates(double* generators) : state_(reinterpret_cast<Bits*>(generators)) {}

    /// In (0, 1), and so is 1 minus it.
    MODELC_INLINE Pack uniform() {
        constexpr std::uint64_t bits_of_one = 0x3FF0000000000000U;
        return __builtin_bit_cast(Pack, (next() >> 12U) | bits_of_one) - (1 - 0x1p-53);
    }

    MODELC_INLINE Pack exponential() { return -fast_log(uniform()); }

    /// Box and Muller (1958), which gives them in pairs.
    Pack normal() {
        has_spare_ = !has_spare_;
        if (!has_spare_) {
            return spare_;
        }
        const Pack radius = sqrt(2 * exponential());
        const auto direction = turn(2 * uniform());
        spare_ = radius * direction.y;
        return radius * direction.x;
    }

    /// With rate 1, by Marsaglia and Tsang (2000). Every shape must be positive.
    Pack gamma(Pack shape) {
        const Mask is_small = shape < 1;
        const Pack d = choose(is_small, shape + 1, shape) - 1.0 / 3;
        const Pack c = 1 / sqrt(9 * d);
        Pack result{};
        for (Mask is_wanted = d > 0; any(is_wanted);) {
            const Pack z = normal();
            const Pack root = 1 + c * z;
            const Pack v = root * root * root;
            const Mask is_kept =
                (v > 0) & (-exponential() < 0.5 * z * z + d * (1 - v + fast_log(v)));
            result = choose(is_wanted, d * v, result);
            is_wanted &= ~is_kept;
        }
        return any(is_small) ? result * choose(is_small, fast_exp(-exponential() / shape), 1.0)
                             : result;
    }

private:
    using Bits = std::uint64_t __attribute__((vector_size(sizeof(Pack)), may_alias));

    static MODELC_INLINE Bits rotated(Bits x, unsigned by) { return (x << by) | (x >> (64U - by)); }

    MODELC_INLINE Bits next() {
        const Bits first = state_[0];
        const Bits second = state_[1];
        const Bits third = state_[2] ^ first;
        const Bits fourth = state_[3] ^ second;
        const Bits result = rotated(first + state_[3], 23) + first;
        state_[0] = first ^ fourth;
        state_[1] = second ^ third;
        state_[2] = third ^ (second << 17U);
        state_[3] = rotated(fourth, 45);
        return result;
    }

    Pack spare_{};
    Bits* state_;
    bool has_spare_ = false;
};

}  // namespace modelc::MODELC_ISA
