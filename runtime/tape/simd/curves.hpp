#pragma once

// For each unary function: its range on an interval, and a band about its secant that holds it.
// A convex f lies below its secant, and above the tangent of the same slope m, which is at the
// least value of f(x) - m x. A concave f is the reverse. Any other f is bounded through f''.

#include "runtime/tape/programs.hpp"
#include "runtime/tape/simd/ranges.hpp"

namespace modelc::MODELC_ISA {

/// 4 log(2), rounded down.
inline constexpr double four_log_two = 2.77;

/// On the part of the interval where f is defined, which starts at `from`,
///     f(x) - slope (x - from) lies in `band`, give or take a few elementary errors of `size`.
/// The slope need not be the exact secant's: the band is worked out for whatever it is.
struct Curve {
    RangePack range;
    Mask partial;
    Pack from;
    Pack slope;
    RangePack band;
    Pack size;
};

/// With the band that the two ends need. A convex f lowers it, and a concave one raises it.
MODELC_INLINE Curve secant(RangePack x, Pack at_lo, Pack at_hi, RangePack range) {
    const Pack width = x.hi - x.lo;
    const Pack slope = (at_hi - at_lo) / width;
    const Pack far = at_hi - slope * width;
    return {range,
            Mask{},
            x.lo,
            slope,
            {min(at_lo, far), max(at_lo, far)},
            abs(at_lo) + abs(at_hi) + abs(slope * x.lo)};
}

/// f lies within |f''| width^2 / 8 of its secant, on the side that the sign of f'' gives.
MODELC_INLINE Curve bent(Curve curve, RangePack x, RangePack curvature) {
    const Pack spread = (x.hi - x.lo) * (x.hi - x.lo) * (0.125 + 1e-13);
    curve.band.lo -= max(splat(0), curvature.hi) * spread;
    curve.band.hi -= min(splat(0), curvature.lo) * spread;
    return curve;
}

/// `extreme` is the least or greatest value of f(x) - slope x over the whole domain.
MODELC_INLINE Curve convex(Curve curve, Pack extreme) {
    curve.band.lo = extreme + curve.slope * curve.from;
    curve.size += abs(extreme);
    return curve;
}

MODELC_INLINE Curve concave(Curve curve, Pack extreme) {
    curve.band.hi = extreme + curve.slope * curve.from;
    curve.size += abs(extreme);
    return curve;
}

/// For a function whose domain starts at `least`; `x` is the interval before clipping.
MODELC_INLINE Curve clipped(Curve curve, RangePack x, double least) {
    curve.partial = x.lo < least;
    curve.range.lo = choose(x.hi < least, undefined, curve.range.lo);
    return curve;
}

struct Curves {
    Elementary math;
    double tiny;

    /// x^2 - m x >= -m^2 / 4
    static MODELC_INLINE Curve square(RangePack x) {
        const RangePack size = absolute(x);
        const RangePack range =
            widen({size.lo * size.lo, size.hi * size.hi}, epsilon, 2 * least_positive);
        const Curve curve = secant(x, x.lo * x.lo, x.hi * x.hi, at_least(range, 0));
        return convex(curve, -0.25 * curve.slope * curve.slope);
    }

    /// Of a function that is linear on each side of 0, where it is 0.
    static MODELC_INLINE Curve kinked(RangePack x, Pack at_lo, Pack at_hi, RangePack range) {
        Curve curve = secant(x, at_lo, at_hi, range);
        curve.band.lo =
            min(curve.band.lo, choose((x.lo < 0) & (x.hi > 0), curve.slope * x.lo, infinity));
        return curve;
    }

    static MODELC_INLINE Curve absolute_value(RangePack x) {
        return kinked(x, abs(x.lo), abs(x.hi), absolute(x));
    }

    static MODELC_INLINE Curve positive_part(RangePack x) {
        const RangePack range{max(x.lo, 0.0), max(x.hi, 0.0)};
        return kinked(x, range.lo, range.hi, range);
    }

    /// 1 / x - m x >= 2 sqrt(-m) for x > 0, and it is odd.
    static MODELC_INLINE Curve inverse(RangePack x) {
        Curve curve = secant(x, 1 / x.lo, 1 / x.hi, reciprocal(x));
        const Pack turn = 2 * sqrt(-curve.slope);
        const Pack shift = curve.slope * x.lo;
        curve.band = {choose(x.lo > 0, turn + shift, choose(x.hi < 0, curve.band.lo, -infinity)),
                      choose(x.hi < 0, shift - turn, curve.band.hi)};
        curve.partial = (x.lo <= 0) & (x.hi >= 0);
        return curve;
    }

    /// sqrt(x) - m x <= 1 / (4 m)
    static MODELC_INLINE Curve root(RangePack whole) {
        const RangePack x = at_least(whole, 0);
        const RangePack ends{sqrt(x.lo), sqrt(x.hi)};
        const Curve curve = secant(x, ends.lo, ends.hi, widen(ends, epsilon));
        return clipped(concave(curve, 0.25 / curve.slope), whole, 0);
    }

    /// exp(x) - m x >= m (1 - log m). SLEEF's exp overflows a little early, so a lower end is not
    /// taken at its word there.
    [[nodiscard]] MODELC_INLINE Curve exp(RangePack x) const {
        const RangePack ends{math.exp(min(x.lo, 709.0)), math.exp(x.hi)};
        Curve curve =
            secant(x, ends.lo, ends.hi, at_least(widen_elementary(ends, 4 * least_positive), 0));
        curve.size = choose(x.lo > 709, infinity, curve.size + abs(curve.slope));
        curve.range.hi = choose(x.hi <= 0, min(curve.range.hi, 1.0), curve.range.hi);
        curve.range.lo = choose(x.lo >= 0, max(curve.range.lo, 1.0), curve.range.lo);
        return convex(curve, curve.slope * (1 - math.log(curve.slope)));
    }

    /// log(x) - m x <= -1 - log m
    [[nodiscard]] MODELC_INLINE Curve log(RangePack whole) const {
        const RangePack x = at_least(whole, 0);
        const RangePack ends{math.log(x.lo), math.log(x.hi)};
        Curve curve = secant(x, ends.lo, ends.hi, widen_elementary(ends, 0));
        curve.size += 1;
        return clipped(concave(curve, -1 - math.log(curve.slope)), whole, 0);
    }

    /// log(1 + x) - m x <= m - 1 - log m
    [[nodiscard]] MODELC_INLINE Curve log1p(RangePack whole) const {
        const RangePack x = at_least(whole, -1);
        const RangePack ends{math.log1p(x.lo), math.log1p(x.hi)};
        Curve curve = secant(x, ends.lo, ends.hi, widen_elementary(ends, 0));
        curve.size += abs(curve.slope - 1);
        return clipped(concave(curve, (curve.slope - 1) - math.log(curve.slope)), whole, -1);
    }

    /// f'' = p (1 - p) for p = inv_logit(x), and f(x) - m x is at least the entropy of m, which is
    /// at least 4 log(2) m (1 - m).
    [[nodiscard]] MODELC_INLINE Curve log1p_exp(RangePack x) const {
        const RangePack tails{math.exp(-abs(x.lo)), math.exp(-abs(x.hi))};
        const RangePack ends{max(x.lo, 0.0) + math.log1p(tails.lo),
                             max(x.hi, 0.0) + math.log1p(tails.hi)};
        const Pack nearest = choose(x.lo > 0, tails.lo, choose(x.hi < 0, tails.hi, 1.0));
        const Pack curvature = nearest / ((1 + nearest) * (1 + nearest)) + tiny;
        Curve curve = bent(secant(x, ends.lo, ends.hi, at_least(widen_elementary(ends, tiny), 0)),
                           x, {splat(0), curvature});
        const Pack entropy = four_log_two * curve.slope * (1 - curve.slope);
        curve.band.lo =
            max(choose(entropy >= 0, entropy + curve.slope * x.lo, -infinity), curve.band.lo);
        return curve;
    }

    /// f'' falls from 2 at 0 to -1/4 at sqrt(3), and then rises toward 0.
    static MODELC_INLINE Pack log1p_square_curvature(Pack x) {
        const Pack w = 1 / (1 + x * x);
        return 2 * w * (2 * w - 1);
    }

    [[nodiscard]] MODELC_INLINE Curve log1p_square(RangePack x) const {
        const Pack at_lo = math.log1p_square(x.lo);
        const Pack at_hi = math.log1p_square(x.hi);
        const RangePack size = absolute(x);
        const RangePack range{choose(size.lo > 0, min(at_lo, at_hi), 0.0), max(at_lo, at_hi)};
        const Pack near = log1p_square_curvature(size.lo);
        const Pack far = log1p_square_curvature(size.hi);
        const Pack least = choose((size.lo < 1.74) & (size.hi > 1.73), -0.25, min(near, far));
        return bent(secant(x, at_lo, at_hi, at_least(widen_elementary(range, tiny), 0)), x,
                    {least - 8 * epsilon, max(near, far) + 8 * epsilon});
    }

    /// A sinusoid whose crests lie `crest` of a turn after the multiples of 2 pi. Here f'' = -f.
    static MODELC_INLINE Curve wave(RangePack x, Pack at_lo, Pack at_hi, double crest) {
        constexpr double turns_per_radian = 0.15915494309189535;
        const RangePack turns =
            widen({x.lo * turns_per_radian, x.hi * turns_per_radian}, 8 * epsilon, 8 * epsilon);
        const auto passes = [&](double phase) {
            return floor(turns.hi - phase) >= turns.lo - phase;
        };
        const RangePack ends = widen_elementary({min(at_lo, at_hi), max(at_lo, at_hi)}, 0);
        const RangePack range{choose(passes(crest + 0.5), -1.0, max(ends.lo, -1.0)),
                              choose(passes(crest), 1.0, min(ends.hi, 1.0))};
        return bent(secant(x, at_lo, at_hi, range), x, negated(range));
    }

    [[nodiscard]] MODELC_INLINE Curve sin(RangePack x) const {
        return wave(x, math.sin(x.lo), math.sin(x.hi), 0.25);
    }
    [[nodiscard]] MODELC_INLINE Curve cos(RangePack x) const {
        return wave(x, math.cos(x.lo), math.cos(x.hi), 0);
    }
};

/// Any function with a curvature rule. Lanes from `used` on repeat the last one before.
inline Curve curve_by_lane(const Function& function, RangePack x, std::size_t used,
                           Arithmetic arithmetic, RangePack& curvature) {
    RangePack range{};
    RangePack at_lo{};
    RangePack at_hi{};
    Pack partial{};
    const auto put = [](RangePack& ends, std::size_t lane, const Range& value) {
        ends.lo[lane] = value.lo;
        ends.hi[lane] = value.hi;
    };
    LaneShape shape = lane_shape(function, x.lo[0], x.hi[0], arithmetic);
    for (std::size_t lane = 0; lane < lanes; ++lane) {
        if (lane > 0 && lane < used) {
            shape = lane_shape(function, x.lo[lane], x.hi[lane], arithmetic);
        }
        put(range, lane, shape.range);
        put(at_lo, lane, shape.at_lo);
        put(at_hi, lane, shape.at_hi);
        put(curvature, lane, shape.curvature);
        partial[lane] = shape.range.total ? 0 : 1;
    }
    Curve curve = bent(secant(x, at_lo.lo, at_hi.lo, range), x, curvature);
    curve.range = {min(splat(largest), range.lo), max(splat(-largest), range.hi)};
    curve.band.hi += max(at_lo.hi - at_lo.lo, at_hi.hi - at_hi.lo);
    curve.partial = partial != 0;
    return curve;
}

}  // namespace modelc::MODELC_ISA
