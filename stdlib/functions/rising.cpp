// The first factors are multiplied out. The rest follow from Stirling's series for log Gamma and
// for digamma, whose errors are less than their first terms left out (DLMF 5.11(ii)).

#include "stdlib/functions/rising.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>

#include "stdlib/functions/planes.hpp"
#include "stdlib/functions/stirling.hpp"

namespace modelc {
namespace {

constexpr int first_factors = 8;

/// Beyond these the function is linear in v, to within 1e-24.
constexpr Range curved_logs{-60, 700};

double excess_on_curve(double v, double n) {
    const double inverse = std::exp(-v);
    double product = 1;
    for (int j = 1; j < first_factors && j < n; ++j) {
        product *= 1 + j * inverse;
    }
    if (n <= first_factors) {
        return std::log(product);
    }
    const double b = 1 / inverse + first_factors;
    const double m = n - first_factors;
    return std::log(product) + m * std::log1p(first_factors * inverse) +
           ((b + (m - 0.5)) * std::log1p(m / b) - m) +
           (stirling_series(b + m) - stirling_series(b));
}

enum class RisingPart : std::uint8_t { whole, excess, rest };

double as_count(double n) { return n < 0 ? 0 : std::floor(std::min(n, largest)); }

double part_at(RisingPart part, double v, double count) {
    const double n = as_count(count);
    if (!(n >= 1) || std::isnan(v)) {
        return n == 0 && !std::isnan(v) ? 0 : undefined;
    }
    const double inner = std::clamp(v, curved_logs.lo, curved_logs.hi);
    const double below = v < inner ? v - inner : 0;
    const double excess = excess_on_curve(inner, n);
    if (part == RisingPart::excess) {
        return n == 1 ? 0 : excess - (n - 1) * below;
    }
    if (part == RisingPart::whole) {
        return excess + n * std::max(v, inner) + below;
    }
    const double a = std::exp(inner);
    return excess - ((a + n) * std::log1p(n / a) - n) + below;
}

/// The terms are at most the value, n log n, and n times the part of v on the curve.
double rising_error(double value, double v, double n) {
    const double terms = std::abs(value) + n * (1 + std::clamp(std::log1p(n) - v, 0.0, 1000.0));
    return n < 1 ? 0 : 1e-12 + 32 * epsilon * terms;
}

/// From the values at the corners that make it least and greatest.
Range between_corners(double least, double most, const Range* x) {
    if (std::isnan(least) || std::isnan(most)) {
        return no_values;
    }
    const double lo = std::min(least, largest);
    const double hi = std::max(most, -largest);
    return {lo - rising_error(lo, x[0].lo, x[1].hi), hi + rising_error(hi, x[0].lo, x[1].hi),
            x[0].total && x[1].total && x[1].lo >= 0};
}

/// As n grows the excess rises and the rest falls. The whole rises from n = 1 on, and is 0 at 0.
template <RisingPart part>
Range enclose_part(const Range* x, Arithmetic /*arithmetic*/) {
    const Range v = x[0];
    const Range n = x[1];
    const bool is_point = v.lo == v.hi && n.lo == n.hi;
    if (part == RisingPart::whole) {
        const double least = part_at(part, v.lo, std::min(std::max(n.lo, 1.0), n.hi));
        const double most = is_point ? least : part_at(part, v.hi, n.hi);
        return n.lo < 1 ? between_corners(std::min(least, 0.0), std::max(most, 0.0), x)
                        : between_corners(least, most, x);
    }
    const double far = part_at(part, v.lo, n.hi);
    const double near = is_point ? far : part_at(part, v.hi, n.lo);
    return part == RisingPart::excess ? between_corners(near, far, x)
                                      : between_corners(far, near, x);
}

/// A convex or concave function is off its chord by at most twice as much as at the middle.
template <RisingPart part>
Plane plane_of_part(const Range* x, Arithmetic arithmetic) {
    const Range v = x[0];
    const Spread side(v);
    const double n = x[1].lo;
    const double first = part_at(part, v.lo, n);
    if (!(side.radius > 1e-9 * std::abs(side.centre) && side.radius + std::abs(first) < 1e100) ||
        n != x[1].hi) {
        return {enclose_part<part>(x, arithmetic)};
    }
    const double last = part_at(part, v.hi, n);
    const double slope = (last - first) / (v.hi - v.lo);
    const double middle = part_at(part, side.centre, n);
    const double sag = std::abs(first + slope * (side.centre - v.lo) - middle);
    return {between_corners(std::min(first, last), std::max(first, last), x),
            middle,
            {side.centre, n},
            {slope, 0},
            {(1 + 1e-5) * sag + 8 * rising_error(first, v.lo, n)}};
}

/// The sum of a / (a + j) for j < n.
Range rising_slope_at(double v, double n) {
    const double a = std::exp(std::clamp(v, -curved_logs.hi, curved_logs.hi));
    double total = 0;
    for (int j = 0; j < first_factors && j < n; ++j) {
        total += a / (a + j);
    }
    double error = 0;
    if (n > first_factors) {
        // digamma(x + 1/2) = log x + 1 / (24 x^2) - 7 / (960 x^4) + ...
        const double near = 1 / (a + (first_factors - 0.5));
        const double far = 1 / (a + (n - 0.5));
        total += a * (std::log1p((n - first_factors) * near) + (far * far - near * near) / 24);
        error = a * near * (near * near * near) * 7 / 960;
    }
    error += 32 * epsilon * total;
    return {std::max(total - error, std::min(n, 1.0)), std::min(total + error, n)};
}

/// The slope of the whole, less that of the part's leading terms.
Range part_slope_at(RisingPart part, double v, double n) {
    const Range whole = rising_slope_at(v, n);
    if (part == RisingPart::whole) {
        return whole;
    }
    const double a = std::exp(std::clamp(v, curved_logs.lo, curved_logs.hi));
    const double leading = part == RisingPart::excess ? n : a * std::log1p(n / a);
    const double error = 32 * epsilon * (whole.hi + leading);
    return {whole.lo - leading - error, whole.hi - leading + error};
}

template <RisingPart part>
Range slope_of_part(std::size_t k, const Range* x) {
    if (k != 0 || x[1].lo != x[1].hi) {
        return {};
    }
    const double n = as_count(x[1].lo);
    const Range first = part_slope_at(part, x[0].lo, n);
    const Range last = x[0].lo == x[0].hi ? first : part_slope_at(part, x[0].hi, n);
    return part == RisingPart::rest     ? Range{std::max(last.lo, 0.0), first.hi}
           : part == RisingPart::excess ? Range{first.lo, std::min(last.hi, 0.0)}
                                        : Range{first.lo, last.hi};
}

template <RisingPart part>
constexpr Function rising_rule{
    .name = part == RisingPart::whole    ? "log_rising_at_log"
            : part == RisingPart::excess ? "log_rising_excess_at_log"
                                         : "log_rising_rest_at_log",
    .arity = 2,
    .in_language = false,
    .value = [](const double* x) { return x[1] < 0 ? undefined : part_at(part, x[0], x[1]); },
    .enclose = enclose_part<part>,
    .plane = part == RisingPart::whole ? nullptr : plane_of_part<part>,
    .slope = slope_of_part<part>};

}  // namespace

Expr log_rising_at_log(Expr v, Expr n) {
    return v.graph().apply(rising_rule<RisingPart::whole>, std::array{v, n});
}

Expr log_rising_excess_at_log(Expr v, Expr n) {
    return v.graph().apply(rising_rule<RisingPart::excess>, std::array{v, n});
}

Expr log_rising_rest_at_log(Expr v, Expr n) {
    return v.graph().apply(rising_rule<RisingPart::rest>, std::array{v, n});
}

}  // namespace modelc
