// Slope arithmetic between neighbouring rows (Krawczyk and Neumaier, 1985), and one rule more. Let
// x rise by d and then by g d, and let f'' / f' be b. Then log |f'| is linear, so f(x) grows by
//     (integral of exp(b d t) for t from 0 to g) / (the same from -1 to 0),
// which rises with g and with b d. If b varies, the ends of its range thus bound the growth.

#include "runtime/curves/steps.hpp"

#include <algorithm>
#include <cmath>

namespace modelc {
namespace {

// These round outward, and keep signs and zeros through underflow, which shapes depend on. An
// infinite end stands for finite numbers.

double raised(double x) {
    return x > 0 ? x * (1 + 2 * epsilon) + smallest
                 : (x > -smallest ? 0 : std::max(x, -largest) * (1 - 2 * epsilon));
}

double most_product(double a, double b) {
    if (a == 0 || b == 0) {
        return 0;
    }
    return raised((a > 0) == (b > 0) ? a * b + smallest : a * b);
}

double least_product(double a, double b) { return -most_product(-a, b); }

Range times(Range a, Range b) {
    if (a.lo >= 0) {
        return {least_product(b.lo < 0 ? a.hi : a.lo, b.lo),
                most_product(b.hi > 0 ? a.hi : a.lo, b.hi)};
    }
    return {std::min({least_product(a.lo, b.hi), least_product(a.hi, b.lo),
                      least_product(a.hi, b.hi), least_product(a.lo, b.lo)}),
            std::max({most_product(a.lo, b.lo), most_product(a.hi, b.hi), most_product(a.lo, b.hi),
                      most_product(a.hi, b.lo)})};
}

Range plus(Range a, Range b) { return {-raised(-a.lo - b.lo), raised(a.hi + b.hi)}; }

Range over(Range a, Range b) {
    if (b.hi < 0) {
        return over({-a.hi, -a.lo}, {-b.hi, -b.lo});
    }
    return b.lo > 0 ? times(a, {-raised(-1 / b.hi), raised(1 / b.lo)}) : Range{};
}

Range common(Range a, Range b) { return {std::max(a.lo, b.lo), std::min(a.hi, b.hi)}; }

Range as_growth(Range growth) { return is_known_growth(growth) ? growth : Range{}; }

/// An exponent of up to 700 that has been rounded a few times moves its result by less.
constexpr double ramp_margin = 1e-12;
constexpr double widest_exponent = 700;

/// The integral of exp(rate t) for t from 0 to the length, from above or from below.
double ramp(double rate, double length, bool is_upper) {
    const double exponent = rate == 0 || length == 0 ? 0 : rate * length;
    if (exponent > widest_exponent) {
        return is_upper ? infinity : std::exp(widest_exponent - 1) / std::max(rate, 1.0);
    }
    const double value = std::abs(exponent) < 1e-14 ? length : std::expm1(exponent) / rate;
    return is_upper ? value * (1 + ramp_margin) + smallest
                    : (value < smallest ? 0 : std::min(value, largest) * (1 - ramp_margin));
}

}  // namespace

void Steps::reset(std::size_t count) {
    rises.assign(count, Range{});
    growths.assign(count - 1, Range{});
}

void Steps::set_scaled(const Steps& x, Range scalar) {
    growths = x.growths;
    for (std::size_t i = 0; i < rises.size(); ++i) {
        rises[i] = times(scalar, x.rises[i]);
    }
}

// With b's share of the first rise, the growth is (1 - share) a's + share b's.
void Steps::set_sum(const Steps& a, const Steps& b) {
    for (std::size_t i = 0; i < rises.size(); ++i) {
        const Range p = a.rises[i];
        const Range q = b.rises[i];
        rises[i] = plus(p, q);
        if (i == growths.size() || !is_known_growth(a.growths[i]) ||
            !is_known_growth(b.growths[i])) {
            continue;
        }
        const auto share_of = [](Range own, Range other) {
            return over({1, 1}, plus({1, 1}, over(other, own)));
        };
        const auto rest_of = [](Range part) { return plus({1, 1}, {-part.hi, -part.lo}); };
        const bool agree = (p.lo >= 0 && q.lo >= 0) || (p.hi <= 0 && q.hi <= 0);
        const Range share =
            common(common(share_of(q, p), rest_of(share_of(p, q))), agree ? Range{0, 1} : Range{});
        if (share.hi - share.lo < infinity) {
            const auto at = [&](double end) {
                return plus(times(rest_of({end, end}), a.growths[i]),
                            times({end, end}, b.growths[i]));
            };
            const Range first = at(share.lo);
            const Range last = at(share.hi);
            growths[i] = as_growth({std::min(first.lo, last.lo), std::max(first.hi, last.hi)});
        }
    }
}

void Steps::set_blend(const Steps& a, const Steps& b) {
    for (std::size_t i = 0; i < rises.size(); ++i) {
        rises[i] = {std::min(a.rises[i].lo, b.rises[i].lo), std::max(a.rises[i].hi, b.rises[i].hi)};
    }
}

void Steps::set_mapped(const Steps& x, std::span<const Range> slopes,
                       std::span<const Range> bends) {
    const auto is_smooth = [&](std::size_t i) { return slopes[i].total && bends[i].total; };
    for (std::size_t i = 0; i < rises.size(); ++i) {
        rises[i] = slopes[i].total ? times(x.rises[i], slopes[i]) : Range{};
        if (i == growths.size() || !is_known_growth(x.growths[i]) || !is_smooth(i) ||
            !is_smooth(i + 1)) {
            continue;
        }
        const Range before = times(x.rises[i], bends[i]);
        const Range after = times(x.rises[i], bends[i + 1]);
        const double least_first = ramp(-before.hi, 1, false);
        growths[i] = {-raised(-std::min(ramp(after.lo, x.growths[i].lo, false), 1e150) /
                              ramp(-before.lo, 1, true)),
                      least_first > 0
                          ? raised(ramp(after.hi, x.growths[i].hi, true) / least_first + smallest)
                          : infinity};
    }
}

// Ranges part only where the vector is undefined, and anything is true of it there.
void Steps::narrow() {
    const auto narrow_to = [](Range& own, Range other) {
        const Range both = common(own, other);
        own = other.empty() || both.empty() ? own : both;
    };
    for (std::size_t i = 1; i < rises.size(); ++i) {
        Range& growth = growths[i - 1];
        if (is_known_growth(growth)) {
            narrow_to(rises[i], times(growth, rises[i - 1]));
        }
        narrow_to(growth, as_growth(over(rises[i], rises[i - 1])));
    }
}

}  // namespace modelc
