// Draws from models with recurrences and integrals, against posteriors on a grid that is made here.

#include <doctest/doctest.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <string>
#include <vector>

#include "tests/runtime/api/sampling.hpp"
#include "tests/support/effort.hpp"
#include "tests/support/fit.hpp"

namespace modelc::testing {
namespace {

constexpr std::array<double, 10> series{0.1, 1.2, 0.9, -0.4, 0.3, 1.6, 0.8, -0.2, 0.5, 1.1};
constexpr const char* series_text =
    "data y = [0.1, 1.2, 0.9, -0.4, 0.3, 1.6, 0.8, -0.2, 0.5, 1.1] ";

/// Checks the first column and the evidence, for a parameter that is uniform on [lo, hi].
template <class LogLikelihood>
void check_on_grid(const std::string& text, double lo, double hi, LogLikelihood log_likelihood) {
    constexpr std::size_t cells = 4000;
    std::vector<double> below{0};
    for (std::size_t k = 0; k < cells; ++k) {
        const double x = lo + (hi - lo) * (static_cast<double>(k) + 0.5) / cells;
        below.push_back(below.back() + std::exp(log_likelihood(x)) / cells);
    }
    const Fit result = run_model(series_text + text, repeats(2000), {.seed = 5, .threads = 1});
    const auto column = result.draws.column(result.draws.names()[0]);
    CHECK(fit::ks({column.begin(), column.end()}, [&](double x) {
              return below[static_cast<std::size_t>(std::lround((x - lo) / (hi - lo) * cells))] /
                     below.back();
          }) > fit::threshold);
    CHECK(std::abs(result.summary.log_evidence - std::log(below.back())) <
          5 * result.summary.log_evidence_se + 1e-3);
}

double log_gaussian(double x, double variance) {
    return -0.5 * (x * x / variance + std::log(2 * M_PI * variance));
}

TEST_CASE("a volatility recurrence is sampled") {
    check_on_grid(
        "param b ~ uniform(0, 1.5) let h[t in 1:10] = if t == 1 then 1 else "
        "0.1 + 0.2 * y[t - 1]^2 + b * h[t - 1] observe y ~ normal(0, sqrt(h))",
        0, 1.5, [](double b) {
            double h = 1;
            double total = 0;
            for (const double y : series) {
                total += log_gaussian(y, h);
                h = 0.1 + 0.2 * y * y + b * h;
            }
            return total;
        });
}

TEST_CASE("an integral is sampled") {
    check_on_grid(
        "param k ~ uniform(0.1, 4) observe y ~ normal(integrate(u in [0, (1:10) / 5], "
        "exp(-k * u)), 0.5)",
        0.1, 4, [](double k) {
            double total = 0;
            double end = 0;
            for (const double y : series) {
                end += 0.2;
                total += log_gaussian(y + std::expm1(-k * end) / k, 0.25);
            }
            return total;
        });
}

TEST_CASE("integrals that share their upper end are sampled, from either side of it") {
    check_on_grid(
        "param k ~ uniform(0.1, 2) observe y ~ normal(integrate(u in [y, 0.8], exp(-k * u)), 1)",
        0.1, 2, [](double k) {
            double total = 0;
            for (const double y : series) {
                total += log_gaussian(y - (std::exp(-k * y) - std::exp(-k * 0.8)) / k, 1);
            }
            return total;
        });
}

// With M = E - e sin(E), the integral of E over M from 0 to pi is pi^2 / 2 + 2 e.
TEST_CASE("an integral of a function of two arguments is sampled") {
    check_on_grid(
        "param e ~ uniform(0, 0.6) observe 5.5 ~ normal(integrate(u in [0, pi], kepler(u, e)), "
        "0.3)",
        0, 0.6, [](double e) { return log_gaussian(M_PI * M_PI / 2 + 2 * e - 5.5, 0.09); });
}

/// Of e[t] = y[t] - mu - theta e[t - 1] - second e[t - 2] ~ normal(0, 0.5), with mu ~ normal(0, 1).
double moving_average_likelihood(double theta, double second) {
    std::array<long double, 2> a{};
    std::array<long double, 2> b{};
    long double aa = 0;
    long double ab = 0;
    long double bb = 1;
    for (const double y : series) {
        a = {y - theta * a[0] - second * a[1], a[0]};
        b = {-1 - theta * b[0] - second * b[1], b[0]};
        aa += 4 * a[0] * a[0];
        ab += 4 * a[0] * b[0];
        bb += 4 * b[0] * b[0];
    }
    return static_cast<double>(10 * log_gaussian(0, 0.25) -
                               0.5 * (aa - ab * ab / bb + std::log(bb)));
}

TEST_CASE("a moving average is sampled where it is explosive too") {
    const std::string priors = "param theta ~ uniform(0.5, 2.5) param mu ~ normal(0, 1) ";
    const std::string first_order = priors +
                                    "let e[t in 1:10] = y[t] - mu - (if t == 1 then 0 else theta * "
                                    "e[t - 1]) observe e ~ normal(0, 0.5)";
    CHECK(mentions(Model::from_string(series_text + first_order).explain(), "best fit"));
    check_on_grid(first_order, 0.5, 2.5,
                  [](double theta) { return moving_average_likelihood(theta, 0); });

    const std::string second_order =
        priors +
        "let m[t in 1:10] = mu + (if t < 2 then 0 else theta * (y[t - 1] - m[t - 1])) + "
        "(if t < 3 then 0 else 0.3 * (y[t - 2] - m[t - 2])) observe y ~ normal(m, 0.5)";
    CHECK(mentions(Model::from_string(series_text + second_order).explain(), "best fit"));
    check_on_grid(second_order, 0.5, 2.5,
                  [](double theta) { return moving_average_likelihood(theta, 0.3); });
}

TEST_CASE("exponential smoothing is sampled under a floor on its squares") {
    check_on_grid(
        "param a ~ uniform(0, 1) let level[t in 1:10] = a * y[t] + (1 - a) * "
        "(if t == 1 then 0 else level[t - 1]) observe y[2:10] ~ normal(level[1:9], 0.3)",
        0, 1, [](double a) {
            double level = 0;
            double total = 0;
            for (std::size_t t = 1; t < series.size(); ++t) {
                level += a * (series[t - 1] - level);
                total += log_gaussian(series[t] - level, 0.09);
            }
            return total;
        });
}

}  // namespace
}  // namespace modelc::testing
