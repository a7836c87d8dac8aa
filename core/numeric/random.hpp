#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <initializer_list>

namespace modelc {

/// xoshiro256++ (Blackman and Vigna, 2021). Each key gives its own stream, so a piece of work that
/// is keyed by its number draws the same values on any thread.
class Random {
public:
    using result_type = std::uint64_t;

    Random(std::initializer_list<std::uint64_t> key);

    static constexpr result_type min() { return 0; }
    static constexpr result_type max() { return ~result_type{0}; }

    result_type operator()() {
        const result_type result = std::rotl(state_[0] + state_[3], 23) + state_[0];
        const result_type shifted = state_[1] << 17U;
        state_[2] ^= state_[0];
        state_[3] ^= state_[1];
        state_[1] ^= state_[2];
        state_[0] ^= state_[3];
        state_[2] ^= shifted;
        state_[3] = std::rotl(state_[3], 45);
        return result;
    }

    /// In (0, 1), and so is 1 minus it.
    double uniform() {
        return (static_cast<double>(static_cast<std::int64_t>((*this)() >> 12U)) + 0.5) * 0x1p-52;
    }

    double normal();
    double exponential();

    /// With rate 1.
    double gamma(double shape);

private:
    std::array<result_type, 4> state_{};
};

}  // namespace modelc
