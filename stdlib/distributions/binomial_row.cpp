// With p = inv_logit(eta), f(n + 1, p) / f(n, p) = (1 - p) (n + 1) / (n + 1 - y), so f rises with n
// up to floor(y / p) and then falls. For each n it peaks at p = y / n, at a height that falls with
// n. So over a box the best n is the one nearest to floor(y / p) or the next, for the greatest p,
// and the best p is the one nearest to y / n.

#include "stdlib/distributions/binomial_row.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/numeric/special.hpp"

namespace modelc {
namespace {

/// A value, and the sum of the sizes of its terms.
struct Estimate {
    double value;
    double size;
};

Estimate estimate_row(double n, double eta, double y) {
    const double gain = y == 0 ? 0 : -y * log1p_exp(-eta);
    const double loss = n == y ? 0 : (y - n) * log1p_exp(eta);
    const double ways = -std::log1p(n) - log_beta(n - y + 1, y + 1);
    return {gain + loss + ways, 1 + std::log1p(n) + ways - gain - loss};
}

double row_value(const double* x) {
    const auto [n, eta, y] = std::array{x[0], x[1], x[2]};
    if (std::isunordered(n, eta) || std::isnan(y)) {
        return undefined;
    }
    const bool is_possible = 0 <= y && y <= n && n < infinity && n == std::floor(n);
    return is_possible ? std::min(estimate_row(n, eta, y).value, 0.0) : -infinity;
}

double highest_row(Range trials, Range eta, double y) {
    constexpr double most_trials = 0x1p50;  // So that y / p is right to within 1.
    constexpr double relative_error = 1e-10;
    const double least = std::max(std::ceil(trials.lo), y);
    const double most = std::floor(trials.hi);
    if (least > most) {
        return -infinity;
    }
    const double turn = y == 0 ? 0 : std::floor(y * (1 + std::exp(-eta.hi)));
    if (least == infinity || (turn > most_trials && most > most_trials && least < 2 * turn)) {
        return 0;
    }
    double highest = -infinity;
    for (const double step : {-1, 0, 1, 2}) {
        const double n = std::clamp(turn + step, least, most);
        const double best = n == 0 ? 0 : std::log(y) - std::log(n - y);
        const Estimate row = estimate_row(n, std::clamp(best, eta.lo, eta.hi), y);
        highest = std::max(
            highest, row.value == -infinity ? -largest / 2 : row.value + relative_error * row.size);
    }
    return std::min(highest, 0.0);
}

Range enclose_row(const Range* x, Arithmetic /*arithmetic*/) {
    if (x[0].empty() || x[1].empty() || x[2].empty()) {
        return {undefined, undefined, false};
    }
    const double y = x[2].lo;
    const bool is_count = y == x[2].hi && y >= 0 && y < infinity && y == std::floor(y);
    return {-infinity, is_count ? highest_row(x[0], x[1], y) : 0,
            x[0].total && x[1].total && x[2].total};
}

constexpr Function row_function{.name = "binomial_row",
                                .arity = 3,
                                .in_language = false,
                                .value = row_value,
                                .enclose = enclose_row};

}  // namespace

Expr binomial_row(Expr n, Expr eta, Expr y) {
    return n.graph().apply(row_function, std::array{n, eta, y});
}

}  // namespace modelc
