#pragma once

// Concave bounds on the kernels of likelihoods, each over the range of its argument. If
// g'' >= k on the range, then for any point of contact z in it,
//     -g(x) <= -g(z) - g'(z) (x - z) - k (x - z)^2 / 2.
// The choice of z is a heuristic. So are a Parabola's `bend` and `gap`, which serve Newton's method
// and the scores.

#include "runtime/tape/simd/curves.hpp"

namespace modelc::MODELC_ISA {

/// For the function f or -f, whichever is wanted, over the range of z:
///     +-f(z) <= offset + slope z - curvature (z - centre)^2 / 2
struct Parabola {
    Pack offset;
    Pack slope;
    Pack curvature;
    Pack centre;
    Pack size;  ///< Of the terms that made the offset.
    Pack bend;  ///< The true curvature at the centre, if that is more.
    Pack gap;   ///< How far the bound may be from f, beyond what `bend` tells.
};

MODELC_INLINE Parabola choose(Mask mask, const Parabola& a, const Parabola& b) {
    return {choose(mask, a.offset, b.offset),
            choose(mask, a.slope, b.slope),
            choose(mask, a.curvature, b.curvature),
            choose(mask, a.centre, b.centre),
            choose(mask, a.size, b.size),
            choose(mask, a.bend, b.bend),
            choose(mask, a.gap, b.gap)};
}

/// The upper edge of the curve's band where f is wanted, and the lower where -f is.
MODELC_INLINE Parabola chord(const Curve& curve, Mask wants_f, double tiny) {
    const Pack slope = choose(wants_f, curve.slope, -curve.slope);
    const Pack edge = choose(wants_f, curve.band.hi, -curve.band.lo);
    return {edge - slope * curve.from + tiny,
            slope,
            Pack{},
            Pack{},
            curve.size + abs(edge),
            Pack{},
            min(curve.band.hi - curve.band.lo, curve.range.hi - curve.range.lo)};
}

/// A convex function g at a point z.
struct Touch {
    Pack z;
    Pack value;
    Pack slope;
    Pack bend;

    /// The most curvature k with g >= tangent + k (x - z)^2 / 2 at an end x of the range. If g'' is
    /// unimodal and k <= g''(z), a k that suits both ends suits every point between. `at_end` is g
    /// there, to a few elementary errors. Within `short_step` times `scale` of z, g'' must keep
    /// `kept_bend` of its value.
    [[nodiscard]] MODELC_INLINE Pack curvature_to(Pack end, Pack at_end, Pack scale,
                                                  double tiny) const {
        constexpr double short_step = 1e-3;
        constexpr double kept_bend = 0.99;
        const Pack step = end - z;
        const Pack rise = slope * step;
        const Pack error =
            8 * elementary_error * (min(abs(at_end), largest) + abs(value) + abs(rise)) + 2 * tiny;
        const Pack most = 2 * (at_end - value - rise - error) / (step * step);
        return choose(abs(step) < short_step * scale, kept_bend * bend, min(bend, max(most, 0.0)));
    }

    /// Of -g.
    [[nodiscard]] MODELC_INLINE Parabola bound(Pack curvature) const {
        return {slope * z - value, -slope, curvature, z, abs(value) + abs(slope * z), bend, Pack{}};
    }
};

/// Each takes the point of contact z, the range of the argument and the range of the function.
struct Tangents {
    /// Up to this size of z, exp(z) is a normal double.
    static constexpr double widest_exponent = 700;

    Elementary math;
    double tiny;

    /// g'' increases, so only the lower end limits the curvature.
    [[nodiscard]] MODELC_INLINE Parabola of_minus_exp(Pack z, RangePack x, RangePack f) const {
        z = clamp(z, splat(-widest_exponent), splat(widest_exponent));
        const Pack value = math.exp(z);
        const Touch touch{z, value, value, value};
        return touch.bound(
            touch.curvature_to(min(x.lo, z), choose(x.lo < z, f.lo, value), splat(1), tiny));
    }

    /// Of log(shift + z), for a shift of 0 or 1. g'' decreases, so only the upper end limits the
    /// curvature.
    [[nodiscard]] MODELC_INLINE Parabola of_log(Pack z, RangePack x, RangePack f,
                                                double shift) const {
        z = choose(z + shift > 0, z, 0.5 * (min(x.hi, 1e300) - shift));
        const Pack slope = 1 / (shift + z);
        const Touch touch{z, shift == 0 ? -math.log(z) : -math.log1p(z), -slope, slope * slope};
        return touch.bound(touch.curvature_to(x.hi, -f.hi, shift + z, tiny));
    }

    /// g'' peaks at 0, so both ends limit the curvature.
    [[nodiscard]] MODELC_INLINE Parabola of_minus_log1p_exp(Pack z, RangePack x,
                                                            RangePack f) const {
        const Mask is_low = z < -widest_exponent;
        const Pack tail = math.exp(max(-abs(z), -widest_exponent));
        const Pack share = 1 / (1 + tail);
        const Touch touch{choose(is_low, -widest_exponent, z), max(z, 0.0) + math.log1p(tail),
                          choose(z > 0, share, tail * share), tail * share * share};
        const Pack curvature = min(touch.curvature_to(x.lo, f.lo, splat(1), tiny),
                                   touch.curvature_to(x.hi, f.hi, splat(1), tiny));
        return touch.bound(choose(abs(z) > widest_exponent, 0.0, curvature));
    }

    /// g'' = x^-1.5 / 4 is least at the upper end. The quarter is rounded down.
    static MODELC_INLINE Parabola of_root(Pack z, RangePack x) {
        z = choose(z > 0, z, 0.5 * min(x.hi, 1e300));
        const Pack root = sqrt(z);
        const Touch touch{z, -root, -0.5 / root, 0.25 / (root * z)};
        return touch.bound(min(0.2499 / (sqrt(x.hi) * x.hi), touch.bend));
    }

    /// |z| >= s z for any s in [-1, 1]. The best s is the mean sign under the envelope.
    static MODELC_INLINE Parabola of_minus_abs(Pack z, RangePack x, Pack variance) {
        const Pack rho = sqrt(z * z + variance) + 1e-300;
        const Mask has_kink = (x.lo < 0) & (x.hi > 0);
        const Pack sign =
            choose(has_kink, clamp(z / rho, splat(-1), splat(1)), choose(x.hi > 0, 1.0, -1.0));
        return {Pack{}, -sign,  Pack{},
                z,      Pack{}, choose(has_kink, variance / (rho * rho * rho), 0.0),
                Pack{}};
    }

    /// g = log(1 + z^2) is convex for |z| < 1, concave beyond, and concave in z^2 throughout.
    [[nodiscard]] MODELC_INLINE Parabola of_minus_log1p_square(Pack z, RangePack x, Pack variance,
                                                               bool allows_rays) const {
        const RangePack size = absolute(x);
        const Pack at_lo = math.log1p_square(x.lo);
        const Pack at_hi = math.log1p_square(x.hi);
        const Pack near = choose(size.lo > 0, min(at_lo, at_hi), 0.0);
        const Pack far = max(at_lo, at_hi);
        const Pack width = x.hi - x.lo;
        const Pack gap = min(far - near, 0.25 * width * width / (1 + size.lo * size.lo));

        // g lies above its chord in z^2.
        const Pack rate = max((far - near) / ((size.hi - size.lo) * (size.hi + size.lo)), 0.0);
        Parabola best{rate * size.lo * size.lo - near, Pack{},   2 * rate, Pack{},
                      far + rate * size.hi * size.hi,  2 * rate, gap};

        // The chord from 0 to the end on z's side, lowered to clear g >= log(2) z^2 on [-1, 1].
        const Pack end = choose(z > 0, x.hi, x.lo);
        const Pack slope = choose(z > 0, at_hi, at_lo) / end;
        const Parabola ray{slope * slope / four_log_two, -slope, Pack{}, Pack{}, far, Pack{}, gap};
        const Mask prefers_ray =
            (abs(end) > 1) & (ray.offset - slope * z < best.offset - rate * (z * z + variance));
        best = allows_rays ? choose(prefers_ray, ray, best) : best;

        // Where g is concave it lies above its secant.
        Parabola straight = chord(secant(x, at_lo, at_hi, {near, far}), Mask{}, tiny);
        straight.gap = gap;
        best = choose(size.lo >= 1, straight, best);

        // Where it is convex, g'' is least at the end that is farther from 0.
        const Mask is_convex = (size.lo > 0) & (size.hi <= 1);
        if (any(is_convex)) {
            const Touch touch{z, math.log1p_square(z), 2 * z / (1 + z * z),
                              Curves::log1p_square_curvature(z)};
            best = choose(
                is_convex,
                touch.bound(max(Curves::log1p_square_curvature(size.hi) - 8 * epsilon, 0.0)), best);
        }
        return best;
    }
};

/// For any function with a curvature rule: the tangent where the wanted side is concave over the
/// range, and otherwise the edge of the band. The tangent is raised by the doubt in its slope times
/// the width.
inline Parabola parabola_by_lane(const Function& function, Pack z, RangePack x, Mask wants_f,
                                 Mask live, std::size_t used, const FormSettings& settings) {
    RangePack curvature{};
    Parabola result = chord(curve_by_lane(function, x, used, settings.arithmetic, curvature),
                            wants_f, settings.tiny);
    const Pack least = choose(wants_f, -curvature.hi, curvature.lo);
    const Mask is_concave = live & (least >= 0) & (x.hi > x.lo);
    for (std::size_t lane = 0; lane < lanes; ++lane) {
        if (is_concave[lane] == 0) {
            continue;
        }
        const LaneTangent tangent =
            lane_tangent(function, z[lane], x.lo[lane], x.hi[lane], settings.arithmetic);
        const double doubt = (tangent.slope.hi - tangent.slope.lo) * (x.hi[lane] - x.lo[lane]);
        if (!(doubt < result.gap[lane])) {
            continue;
        }
        const bool is_f = wants_f[lane] != 0;
        const double value = is_f ? tangent.value.hi : -tangent.value.lo;
        const double slope = is_f ? tangent.slope.lo : -tangent.slope.lo;
        result.offset[lane] = value - slope * z[lane] + doubt;
        result.slope[lane] = slope;
        result.curvature[lane] = least[lane];
        result.centre[lane] = z[lane];
        result.size[lane] = __builtin_fabs(value) + __builtin_fabs(slope * z[lane]) + doubt;
        result.bend[lane] = __builtin_fabs(tangent.curvature);
        result.gap[lane] = doubt;
    }
    return result;
}

}  // namespace modelc::MODELC_ISA
