#include "stdlib/functions/laws/mass.hpp"

#include <cmath>
#include <numeric>
#include <utility>

namespace modelc {
namespace {

/// A piece that is this far below the total so far, in log mass, cannot change it.
constexpr double negligible_log_ratio = -42;

/// The most that log_f may change over a piece that is integrated whole.
constexpr double smooth_spread = 12;

/// log_f over a piece on which it is monotone.
struct Slope {
    Slope(const RealFunction& log_f, Range side) {
        const double left = log_f(side.lo);
        const double right = log_f(side.hi);
        top = std::max(left, right);
        spread = std::abs(right - left);
        rises = right > left;
    }

    /// Differences this small are rounding error.
    [[nodiscard]] bool is_level() const { return !(spread > 16 * epsilon * std::abs(top)); }

    double top;
    double spread;
    bool rises;
};

double log_smooth_integral(const RealFunction& log_f, Range side, double top) {
    const double mean = integrate_smooth([&](double t) {
        return std::exp(std::min(log_f(point_along(side, (1 + t) / 2)) - top, 1.0)) / 2;
    });
    return top + std::log(mean) + log_width(side);
}

/// Adds the integral over a monotone piece to `total`, highest part first.
double add_integral(double total, const RealFunction& log_f, Range side) {
    if (!(side.lo < side.hi)) {
        return total;
    }
    const Slope slope(log_f, side);
    const double most = slope.top + log_width(side);
    if (!(most > total + negligible_log_ratio)) {
        return total;
    }
    if (slope.spread <= smooth_spread) {
        return log_sum_exp(total, log_smooth_integral(log_f, side, slope.top));
    }
    const double middle = std::midpoint(side.lo, side.hi);
    if (slope.is_level() || middle == side.lo || middle == side.hi) {
        return log_sum_exp(total, most - std::log(std::min(slope.spread, largest)));
    }
    const Range left{side.lo, middle};
    const Range right{middle, side.hi};
    total = add_integral(total, log_f, slope.rises ? right : left);
    return add_integral(total, log_f, slope.rises ? left : right);
}

/// The midpoint form of the Euler-Maclaurin formula: the integral over [lo - 1/2, hi + 1/2], less
/// 1/24 of the change in f'. Its relative error is about 0.003 (f'/f)^4.
double log_smooth_sum(const RealFunction& log_f, Range side, double top) {
    const double integral = log_smooth_integral(log_f, {side.lo - 0.5, side.hi + 0.5}, top);
    const auto share = [&](double k) { return std::exp(log_f(k) - integral); };
    const double change = share(side.hi + 1) - share(side.hi) - share(side.lo) + share(side.lo - 1);
    return integral + std::log1p(-change / 24);
}

double add_sum(double total, const RealFunction& log_f, Range side, Range support) {
    constexpr double most_terms = 256;
    const double width = side.hi - side.lo;
    if (!(width >= 0)) {
        return total;
    }
    const Slope slope(log_f, side);
    const double most = slope.top + std::log1p(width);
    if (!(most > total + negligible_log_ratio)) {
        return total;
    }
    if (width <= most_terms) {
        double terms = 0;
        for (int k = 0; k <= static_cast<int>(width); ++k) {
            terms += std::exp(std::min(log_f(side.lo + k) - slope.top, 1.0));
        }
        return log_sum_exp(total, slope.top + std::log(terms));
    }
    const double middle = std::floor(std::midpoint(side.lo, side.hi));
    if (middle == side.lo || middle == side.hi || (slope.spread > 1 && slope.is_level())) {
        return log_sum_exp(total, most);
    }
    const bool is_inland = width <= std::min(side.lo - support.lo, support.hi - side.hi);
    if (is_inland && slope.spread <= std::min(width / 100, smooth_spread)) {
        return log_sum_exp(total, log_smooth_sum(log_f, side, slope.top));
    }
    const Range left{side.lo, middle};
    const Range right{middle + 1, side.hi};
    total = add_sum(total, log_f, slope.rises ? right : left, support);
    return add_sum(total, log_f, slope.rises ? left : right, support);
}

}  // namespace

double log_width(Range side) {
    const double width = side.hi - side.lo;
    return width < infinity ? std::log(width)
                            : std::log(side.hi / 2 - side.lo / 2) + std::numbers::ln2;
}

double point_along(Range side, double fraction) {
    const double width = side.hi - side.lo;
    return nearest_in(side, width < infinity ? side.lo + fraction * width
                                             : (1 - fraction) * side.lo + fraction * side.hi);
}

double log_integral(const RealFunction& log_f, Range side, double turn) {
    const double cut = nearest_in(side, turn);
    return add_integral(add_integral(-infinity, log_f, {side.lo, cut}), log_f, {cut, side.hi});
}

double log_sum(const RealFunction& log_f, Range side, double turn, Range support) {
    const double cut = nearest_in(side, turn);
    const double left = add_sum(-infinity, log_f, {side.lo, cut}, support);
    return cut < side.hi ? add_sum(left, log_f, {cut + 1, side.hi}, support) : left;
}

}  // namespace modelc
