// Below 8, log Gamma(a + 1) = log Gamma(a) + log a moves the argument to where the series serves
// (DLMF 5.11.1). The slope in v = log a is 1/2 - a (log a - digamma(a)), which rises from -1/2 to
// 0: by Binet's formula (DLMF 5.9.15) it is minus the integral over t > 0 of 2 a t / ((a^2 +
// t^2)(e^(2 pi t) - 1)), and with t = a r, each r's part falls as a grows.

#include "stdlib/functions/stirling.hpp"

#include <algorithm>
#include <cmath>

namespace modelc {
namespace {

constexpr int series_start = 8;

/// Covers what the series leave out, and the rounding of terms below 100.
constexpr double error_of_series = 1e-10;

double stirling_error_at(double v) {
    const double a = std::exp(v);
    if (!(a < series_start)) {
        return stirling_series(a);
    }
    double product = 1;
    for (int j = 1; j < series_start; ++j) {
        product *= a + j;
    }
    const double b = a + series_start;
    return stirling_series(b) + (b - 0.5) * std::log(b) - series_start - std::log(product) -
           (a + 0.5) * v;
}

/// x S'(x)
double stirling_series_slope(double x) {
    const double w = 1 / (x * x);
    return -(1.0 / 12 - w * (1.0 / 120 - w * (1.0 / 252 - w * (1.0 / 240 - w / 132)))) / x;
}

double stirling_slope_at(double v) {
    const double a = std::exp(v);
    if (!(a < series_start)) {
        return stirling_series_slope(a);
    }
    const double b = a + series_start;
    double total = (stirling_series_slope(b) - 0.5) / b + std::log(b) - std::max(v, -largest);
    for (int j = 1; j < series_start; ++j) {
        total -= 1 / (a + j);
    }
    return a * total - 0.5;
}

Range enclose_stirling_error(const Range* v, Arithmetic /*arithmetic*/) {
    if (v->empty()) {
        return *v;
    }
    const double least = stirling_error_at(v->hi);
    const double most = v->lo == v->hi ? least : stirling_error_at(v->lo);
    return {std::max(std::min(least, largest) * (1 - 4 * epsilon) - error_of_series, 0.0),
            most * (1 + 4 * epsilon) + error_of_series, v->total};
}

constexpr Function stirling_error_rule{
    .name = "stirling_error_at_log",
    .in_language = false,
    .value = [](const double* v) { return stirling_error_at(*v); },
    .enclose = enclose_stirling_error,
    .slope =
        [](std::size_t /*k*/, const Range* v) {
            return Range{std::max(stirling_slope_at(v->lo) - error_of_series, -0.5),
                         std::min(stirling_slope_at(v->hi) + error_of_series, 0.0)};
        }};

}  // namespace

double stirling_series(double x) {
    const double w = 1 / (x * x);
    return (1.0 / 12 - w * (1.0 / 360 - w * (1.0 / 1260 - w * (1.0 / 1680 - w / 1188)))) / x;
}

Expr stirling_error_at_log(Expr v) { return v.graph().apply(stirling_error_rule, {&v, 1}); }

}  // namespace modelc
