// Parameters that span many decades, or lie many decades below 1.

#include <doctest/doctest.h>

#include <cmath>
#include <numbers>

#include "tests/runtime/api/sampling.hpp"

namespace modelc::testing {
namespace {

double bell(double residual, double sd) {
    return std::exp(-0.5 * std::pow(residual / sd, 2)) / (sd * std::sqrt(2 * std::numbers::pi));
}

double midpoint_integral(double from, double to, const auto& f) {
    constexpr int steps = 400;
    const double step = (to - from) / steps;
    double total = 0;
    for (int k = 0; k < steps; ++k) {
        total += step * f(from + (k + 0.5) * step);
    }
    return total;
}

void check_found_with_few_bounds(const std::string& text, double evidence) {
    const Summary found = run_model(text, 500, {.memory_limit = 32U << 20U}).summary;
    CHECK(found.bound_evaluations < 2000);
    CHECK(std::abs(found.log_evidence - std::log(evidence)) < 5 * found.log_evidence_se);
    CHECK(std::isfinite(found.log_evidence_lower));
    CHECK(found.log_evidence_lower < std::log(evidence));
}

}  // namespace

TEST_CASE("the lowest decades of a wide positive range can be cut") {
    // log x is uniform. Integrating it out leaves the residual across the direction (1, 2).
    const double root_5 = std::sqrt(5.0);
    const double across = midpoint_integral(
        -8, 8, [&](double y) { return bell(y, 1) * bell((2 - std::sin(y)) / root_5, 0.1); });
    check_found_with_few_bounds(
        "param x ~ log_uniform(1, 1e20) param y ~ normal(0, 1)\n"
        "observe [3, 4] ~ normal(log(x) * [1, 2] + sin(y), 0.1)",
        across / root_5 / std::log(1e20));
}

TEST_CASE("the log of a tiny positive sum has a finite range") {
    const double shift = std::log(1e-200);
    const auto likelihood = [&](double a, double b) {
        return bell(shift + std::log(a + b) + 459.4, 0.05) *
               bell(shift + std::log(a + 2 * b) + 459, 0.05) *
               bell(shift + std::log(a + 3 * b) + 458.7, 0.05);
    };
    check_found_with_few_bounds(
        "param a ~ uniform(1e-200, 2e-200) param b ~ uniform(1e-200, 2e-200)\n"
        "observe [-459.4, -459, -458.7] ~ normal(log(a + b * [1, 2, 3]), 0.05)",
        midpoint_integral(1, 2, [&](double a) {
            return midpoint_integral(1, 2, [&](double b) { return likelihood(a, b); });
        }));
}

TEST_CASE("an amplitude far below its prior's scale is resolved") {
    // In units of 1e-21, the prior is level at its peak and the sd is 0.1.
    const auto likelihood = [](double a, double log_k) {
        const double decay = std::exp(-std::exp(log_k));
        return bell(6 - a, 0.1) * bell(4 - a * decay, 0.1) * bell(2.5 - a * decay * decay, 0.1);
    };
    const double scaled = midpoint_integral(5, 7, [&](double a) {
        return midpoint_integral(-1.5, -0.3,
                                 [&](double t) { return bell(t, 1) * likelihood(a, t); });
    });
    check_found_with_few_bounds(
        "param a ~ half_normal(1) param k ~ lognormal(0, 1)\n"
        "observe [6e-21, 4e-21, 2.5e-21] ~ normal(a * exp(-k * [0, 1, 2]), 1e-22)",
        2 * bell(0, 1) * 1e42 * scaled);
}

TEST_CASE("flat coefficients under heavy tails are bounded as far as the doubles go") {
    // The rows at x = 0 read only a, and those at x = 1 only a + b. So the evidence is a square.
    const double group = midpoint_integral(-20, 20, [](double m) {
        double density = 1;
        for (const double y : {-1.0, 0.0, 1.0}) {
            density *= 0.375 * std::pow(1 + (y - m) * (y - m) / 4, -2.5);
        }
        return density;
    });
    const Summary found = run_model(
                              "param a ~ flat param b ~ flat\n"
                              "observe [-1, 0, 1, 2, 3, 4] ~ "
                              "student_t(4, a + b * [0, 0, 0, 1, 1, 1], 1)")
                              .summary;
    CHECK(std::abs(found.log_evidence - 2 * std::log(group)) < 5 * found.log_evidence_se);
}

}  // namespace modelc::testing
