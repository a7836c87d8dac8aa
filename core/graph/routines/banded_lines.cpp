// For any slope s, g(x) = f(x) - s (x - m) has the curvature of f. On [a, b], of half width h, it
// differs from the line through its end values by -f''(t) (x - a) (b - x) / 2 for some t, which is
// between -f'' h^2 / 2 and 0. The slope of the chord makes those end values equal.

#include "core/graph/routines/banded_lines.hpp"

#include <algorithm>
#include <cmath>

#include "core/graph/evaluate.hpp"

namespace modelc {
namespace {

constexpr double band_underflow = 1e-300;

BandedLine level_line(Range image) { return {0, 0, image}; }

bool has_finite_width(Range x) { return std::isfinite(x.hi - x.lo); }

/// Allows for a few roundings of terms whose sizes add up to `size`.
BandedLine rounded_line(double slope, double from, Range band, double size, Range image) {
    const double error =
        8 * epsilon * (size + std::abs(band.lo) + std::abs(band.hi)) + band_underflow;
    return std::isfinite(error) ? BandedLine{slope, from, {band.lo - error, band.hi + error}}
                                : level_line(image);
}

template <class At>
BandedLine chord_line(Range x, Range image, Range curvature, At at) {
    if (!curvature.total || curvature.empty() || !has_finite_width(image)) {
        return level_line(image);
    }
    const double middle = 0.5 * x.lo + 0.5 * x.hi;
    const double half = std::max(x.hi - middle, middle - x.lo);
    const Range first = at(x.lo);
    const Range last = at(x.hi);
    const double slope = (last.lo - first.lo) / (x.hi - x.lo);
    const double before = slope * (middle - x.lo);
    const double after = slope * (x.hi - middle);
    const Range ends{std::min(first.lo + before, last.lo - after),
                     std::max(first.hi + before, last.hi - after)};
    const double reach = std::abs(slope) * half;
    Range band{
        std::max(image.lo - reach, ends.lo - 0.5 * std::max(curvature.hi, 0.0) * half * half),
        std::min(image.hi + reach, ends.hi - 0.5 * std::min(curvature.lo, 0.0) * half * half)};
    // A convex g lies above each half's secant, continued over the other half.
    const bool is_convex = curvature.lo >= 0 && curvature.hi > 3 * curvature.lo;
    const bool is_concave = curvature.hi <= 0 && curvature.lo < 3 * curvature.hi;
    if ((is_convex || is_concave) && half > 1e-6 * std::abs(middle) + band_underflow) {
        constexpr double halves_ratio = 1 + 1e-8;
        const Range centre = at(middle);
        if (is_convex) {
            band.lo =
                std::max(band.lo, centre.lo - halves_ratio * std::max(ends.hi - centre.lo, 0.0));
        } else {
            band.hi =
                std::min(band.hi, centre.hi + halves_ratio * std::max(centre.hi - ends.lo, 0.0));
        }
    }
    return rounded_line(slope, middle, band, std::abs(image.lo) + std::abs(image.hi) + reach,
                        image);
}

}  // namespace

BandedLine line_of(const Function& f, Range x, Range image, Arithmetic arithmetic) {
    if (f.op == Op::abs) {
        return line_of_kink(x, -1);
    }
    if (!has_finite_width(x) || x.lo == x.hi || f.curvature == nullptr) {
        return level_line(image);
    }
    if (f.op == Op::square) {
        const double middle = 0.5 * x.lo + 0.5 * x.hi;
        const double half = std::max(x.hi - middle, middle - x.lo);
        return rounded_line(2 * middle, middle, {middle * middle, middle * middle + half * half}, 0,
                            image);
    }
    return chord_line(x, image, f.curvature({x.lo, x.hi}, arithmetic), [&](double at) {
        const Range point{at, at};
        return f.enclose(&point, arithmetic);
    });
}

BandedLine line_of_power(Range x, double exponent, Range image, Arithmetic arithmetic) {
    const bool is_polynomial = exponent >= 2 && exponent == std::floor(exponent);
    if (!has_finite_width(x) || x.lo == x.hi || !(x.lo > 0 || is_polynomial)) {
        return level_line(image);
    }
    const auto of = [&](Op op, Range a, Range b) { return enclose(op, a, b, arithmetic); };
    const Range p{exponent, exponent};
    const Range curvature = of(Op::multiply, of(Op::multiply, p, of(Op::subtract, p, {1, 1})),
                               of(Op::power, {x.lo, x.hi}, of(Op::subtract, p, {2, 2})));
    return chord_line(x, image, curvature, [&](double at) { return of(Op::power, {at, at}, p); });
}

// For x > 0 and c > 0, 1 / x + c x is convex, and at least 2 sqrt(c).
BandedLine line_of_reciprocal(Range x, Range image) {
    const double near = x.lo > 0 ? x.lo : -x.hi;
    const double far = x.lo > 0 ? x.hi : -x.lo;
    if (!(near > 1e-150 && far < 1e150)) {
        return level_line(image);
    }
    const double c = 1 / (near * far);
    const Range band{2 * std::sqrt(c), std::max(1 / near + c * near, 1 / far + c * far)};
    return rounded_line(-c, 0, x.lo > 0 ? band : Range{-band.hi, -band.lo}, 0, image);
}

// With a slope between the two sides', the gap is convex and least at 0.
BandedLine line_of_kink(Range x, double left) {
    if (x.lo >= 0 || x.hi <= 0) {
        return {x.lo >= 0 ? 1 : left, 0, {0, 0}};
    }
    const Range image{0, left == 0 ? x.hi : std::max(x.hi, -x.lo)};
    if (!has_finite_width(x)) {
        return level_line(image);
    }
    const double slope = std::clamp((x.hi - left * x.lo) / (x.hi - x.lo), left, 1.0);
    return rounded_line(slope, 0, {0, std::max((1 - slope) * x.hi, (left - slope) * x.lo)}, 0,
                        image);
}

}  // namespace modelc
