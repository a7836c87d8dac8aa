#pragma once

// The headers of this folder are compiled once for each instruction set, each time in a namespace
// of their own. They must not call inline functions from outside it: see programs.hpp.

#include <cstddef>
#include <cstdint>

#include "core/numeric/range.hpp"

#ifdef __x86_64__
#include <immintrin.h>
#endif

namespace modelc::MODELC_ISA {

inline constexpr std::size_t lanes = MODELC_LANES;

using Pack = double __attribute__((vector_size(lanes * sizeof(double)), may_alias));
using Mask = decltype(Pack{} < Pack{});

#define MODELC_INLINE inline __attribute__((always_inline))

MODELC_INLINE Pack splat(double x) { return x - Pack{}; }
MODELC_INLINE Pack choose(Mask mask, Pack a, Pack b) { return mask ? a : b; }
MODELC_INLINE Pack choose(Mask mask, Pack a, double b) { return mask ? a : splat(b); }
MODELC_INLINE Pack choose(Mask mask, double a, Pack b) { return mask ? splat(a) : b; }
MODELC_INLINE Pack choose(Mask mask, double a, double b) { return mask ? splat(a) : splat(b); }

MODELC_INLINE Pack load_column(const double* first) {
    Pack pack;
    __builtin_memcpy(&pack, first, sizeof pack);
    return pack;
}

template <class F>
MODELC_INLINE Pack each_lane(Pack x, F f) {
    for (std::size_t lane = 0; lane < lanes; ++lane) {
        x[lane] = f(x[lane]);
    }
    return x;
}

// min and max give their second argument if either is NaN.
#if MODELC_LANES == 8
inline constexpr __mmask8 all_lanes = 0xff;
MODELC_INLINE Pack min(Pack a, Pack b) { return _mm512_maskz_min_pd(all_lanes, a, b); }
MODELC_INLINE Pack max(Pack a, Pack b) { return _mm512_maskz_max_pd(all_lanes, a, b); }
MODELC_INLINE Pack sqrt(Pack x) { return _mm512_maskz_sqrt_pd(all_lanes, x); }
MODELC_INLINE Pack floor(Pack x) {
    return _mm512_maskz_roundscale_pd(all_lanes, x, _MM_FROUND_FLOOR);
}
MODELC_INLINE Pack mul_add(Pack a, Pack b, Pack c) { return _mm512_fmadd_pd(a, b, c); }
MODELC_INLINE bool any(Mask mask) {
    return _mm512_movepi64_mask(__builtin_bit_cast(__m512i, mask)) != 0;
}
#elif MODELC_LANES == 4
MODELC_INLINE Pack min(Pack a, Pack b) { return _mm256_min_pd(a, b); }
MODELC_INLINE Pack max(Pack a, Pack b) { return _mm256_max_pd(a, b); }
MODELC_INLINE Pack sqrt(Pack x) { return _mm256_sqrt_pd(x); }
MODELC_INLINE Pack floor(Pack x) { return _mm256_floor_pd(x); }
MODELC_INLINE Pack mul_add(Pack a, Pack b, Pack c) { return _mm256_fmadd_pd(a, b, c); }
MODELC_INLINE bool any(Mask mask) {
    return _mm256_movemask_pd(__builtin_bit_cast(__m256d, mask)) != 0;
}
#else
MODELC_INLINE Pack min(Pack a, Pack b) { return a < b ? a : b; }
MODELC_INLINE Pack max(Pack a, Pack b) { return a > b ? a : b; }
MODELC_INLINE Pack sqrt(Pack x) { return Pack{__builtin_sqrt(x[0]), __builtin_sqrt(x[1])}; }
MODELC_INLINE Pack floor(Pack x) { return Pack{__builtin_floor(x[0]), __builtin_floor(x[1])}; }
MODELC_INLINE Pack mul_add(Pack a, Pack b, Pack c) { return a * b + c; }
MODELC_INLINE bool any(Mask mask) { return (mask[0] | mask[1]) != 0; }
#endif

MODELC_INLINE Pack min(Pack a, double b) { return min(a, splat(b)); }
MODELC_INLINE Pack max(Pack a, double b) { return max(a, splat(b)); }
MODELC_INLINE Pack ceil(Pack x) { return -floor(-x); }
MODELC_INLINE Pack clamp(Pack x, Pack lo, Pack hi) { return min(max(x, lo), hi); }

MODELC_INLINE Pack abs(Pack x) {
    return __builtin_bit_cast(Pack, __builtin_bit_cast(Mask, x) & INT64_MAX);
}

MODELC_INLINE Mask is_nan(Pack x) { return x != x; }  // NOLINT(misc-redundant-expression)
MODELC_INLINE Mask is_finite(Pack x) { return abs(x) <= largest; }

/// a * b, where 0 * inf is 0.
MODELC_INLINE Pack times(Pack a, Pack b) {
    const Pack product = a * b;
    return choose(is_nan(product), 0.0, product);
}

MODELC_INLINE double lane_sum(Pack x) {
#if MODELC_LANES == 8
    x += __builtin_shufflevector(x, x, 4, 5, 6, 7, 0, 1, 2, 3);
    x += __builtin_shufflevector(x, x, 2, 3, 0, 1, 6, 7, 4, 5);
#elif MODELC_LANES == 4
    x += __builtin_shufflevector(x, x, 2, 3, 0, 1);
#endif
    return x[0] + x[1];
}

inline void broadcast(const double* values, std::size_t count, double* packs) {
    for (std::size_t k = 0; k < count; ++k) {
        reinterpret_cast<Pack*>(packs)[k] = splat(values[k]);
    }
}

MODELC_INLINE std::size_t packs_in(std::size_t rows) { return (rows + lanes - 1) / lanes; }

/// The lanes of a pack that hold rows and not padding.
MODELC_INLINE Mask real_lanes(std::size_t pack, std::size_t rows) {
    Pack index{};
    for (std::size_t lane = 0; lane < lanes; ++lane) {
        index[lane] = static_cast<double>(lane);
    }
    return index < static_cast<double>(static_cast<std::int64_t>(rows - pack * lanes));
}

}  // namespace modelc::MODELC_ISA
