#pragma once

#if MODELC_LANES > 2
#include <sleef.h>
#endif

#include "runtime/tape/lanewise.hpp"
#include "runtime/tape/simd/pack.hpp"

namespace modelc::MODELC_ISA {

/// Bounds the relative error of every function below, short of underflow. SLEEF's log is within 3.5
/// units in the last place, and its others and glibc's within 1.
inline constexpr double elementary_error = 16 * epsilon;

#if MODELC_LANES == 8
MODELC_INLINE Pack fast_exp(Pack x) { return Sleef_expd8_u10avx512f(x); }
MODELC_INLINE Pack fast_log(Pack x) { return Sleef_logd8_u35avx512f(x); }
MODELC_INLINE Pack fast_sin(Pack x) { return Sleef_sind8_u10avx512f(x); }
MODELC_INLINE Pack fast_cos(Pack x) { return Sleef_cosd8_u10avx512f(x); }
#elif MODELC_LANES == 4
MODELC_INLINE Pack fast_exp(Pack x) { return Sleef_expd4_u10avx2(x); }
MODELC_INLINE Pack fast_log(Pack x) { return Sleef_logd4_u35avx2(x); }
MODELC_INLINE Pack fast_sin(Pack x) { return Sleef_sind4_u10avx2(x); }
MODELC_INLINE Pack fast_cos(Pack x) { return Sleef_cosd4_u10avx2(x); }
#else
MODELC_INLINE Pack fast_exp(Pack x) { return Pack{__builtin_exp(x[0]), __builtin_exp(x[1])}; }
MODELC_INLINE Pack fast_log(Pack x) { return Pack{__builtin_log(x[0]), __builtin_log(x[1])}; }
MODELC_INLINE Pack fast_sin(Pack x) { return Pack{__builtin_sin(x[0]), __builtin_sin(x[1])}; }
MODELC_INLINE Pack fast_cos(Pack x) { return Pack{__builtin_cos(x[0]), __builtin_cos(x[1])}; }
#endif

/// The sine and cosine of pi x.
#if MODELC_LANES == 8
MODELC_INLINE auto turn(Pack x) { return Sleef_sincospid8_u35avx512f(x); }
#elif MODELC_LANES == 4
MODELC_INLINE auto turn(Pack x) { return Sleef_sincospid4_u35avx2(x); }
#else
struct Turn {
    Pack x;
    Pack y;
};
MODELC_INLINE Turn turn(Pack x) {
    const Pack angle = 3.141592653589793 * x;
    return {fast_sin(angle), fast_cos(angle)};
}
#endif

__attribute__((noinline)) inline Pack precise(Op op, Pack x) {
    return each_lane(x, [op](double value) { return precise_value(op, value); });
}

/// SLEEF 3.5.1 reduces an angle with an absolute error that grows with it, and misses its one ulp
/// near the zeros of a wave: by 11 at cos(0x1.44f93e5d8cbf5p+46). glibc reduces any angle exactly.
inline constexpr double large_angle = 0x1p24;

__attribute__((noinline)) inline Pack mend_large_angles(Op op, Pack x, Pack fast) {
    const Pack slow = each_lane(x, [op](double angle) {
        return op == Op::sin ? __builtin_sin(angle) : __builtin_cos(angle);
    });
    return choose(abs(x) > large_angle, slow, fast);
}

MODELC_INLINE Pack mended(Op op, Pack x, Pack fast) {
    return any((abs(x) > large_angle) & is_finite(x)) ? mend_large_angles(op, x, fast) : fast;
}

struct Elementary {
    bool by_mpfr;

    [[nodiscard]] MODELC_INLINE Pack exp(Pack x) const {
        return by_mpfr ? precise(Op::exp, x) : fast_exp(x);
    }
    [[nodiscard]] MODELC_INLINE Pack log(Pack x) const {
        return by_mpfr ? precise(Op::log, x) : fast_log(x);
    }
    [[nodiscard]] MODELC_INLINE Pack sin(Pack x) const {
        return by_mpfr ? precise(Op::sin, x) : mended(Op::sin, x, fast_sin(x));
    }
    [[nodiscard]] MODELC_INLINE Pack cos(Pack x) const {
        return by_mpfr ? precise(Op::cos, x) : mended(Op::cos, x, fast_cos(x));
    }

    /// The second term puts back what rounding 1 + x lost.
    [[nodiscard]] MODELC_INLINE Pack log1p(Pack x) const {
        const Pack sum = 1 + x;
        const Pack lost = (x - (sum - 1)) / sum;
        return log(sum) + choose(is_finite(lost), lost, 0.0);
    }

    [[nodiscard]] MODELC_INLINE Pack log1p_exp(Pack x) const {
        return max(x, 0.0) + log1p(exp(-abs(x)));
    }

    [[nodiscard]] MODELC_INLINE Pack log1p_square(Pack x) const {
        const Mask is_large = abs(x) > 1e100;
        return log1p(choose(is_large, abs(x), x * x)) * choose(is_large, 2.0, 1.0);
    }

    [[nodiscard]] MODELC_INLINE Pack log_sum_exp(Pack a, Pack b) const {
        return max(a, b) + log1p(exp(choose(a == b, 0.0, -abs(a - b))));
    }
};

}  // namespace modelc::MODELC_ISA
