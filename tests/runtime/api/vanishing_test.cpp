#include <doctest/doctest.h>

#include <cmath>
#include <functional>
#include <numbers>
#include <string>

#include "tests/runtime/api/sampling.hpp"

namespace modelc::testing {
namespace {

double normal_density_at(double x, double mean, double sd) {
    return std::exp(-0.5 * std::pow((x - mean) / sd, 2)) / (sd * std::sqrt(2 * std::numbers::pi));
}

/// Compares the evidence of a model of one parameter with the midpoint rule on its density.
void check_evidence_by_midpoints(const std::string& text, double lo, double hi,
                                 const std::function<double(double)>& density) {
    constexpr int steps = 20000;
    double mass = 0;
    for (int k = 0; k < steps; ++k) {
        mass += density(std::lerp(lo, hi, (k + 0.5) / steps)) * (hi - lo) / steps;
    }
    const Summary summary = run_model(text).summary;
    INFO(text);
    CHECK(std::abs(summary.log_evidence - std::log(mass)) < 5 * summary.log_evidence_se + 1e-3);
}

}  // namespace

TEST_CASE("a probability that rounds to 1 keeps its mass") {
    const std::string prior = "param b ~ normal(20, 1)\nobserve 0 ~ bernoulli(";
    check_evidence_by_midpoints(prior + "0.5 * (1 + erf(b / sqrt(2))))", 0, 30, [](double b) {
        return normal_density_at(b, 20, 1) * standard_normal_cdf(-b);
    });
    check_evidence_by_midpoints(prior + "(1 + tanh(b)) / 2)", 0, 30, [](double b) {
        return normal_density_at(b, 20, 1) / (1 + std::exp(2 * b));
    });
    check_evidence_by_midpoints(prior + "1 - exp(-3 * b))", 0, 30, [](double b) {
        return normal_density_at(b, 20, 1) * std::exp(-3 * b);
    });
}

TEST_CASE("a scale may reach 0 where the density vanishes") {
    check_evidence_by_midpoints(
        "param a ~ normal(0, 2)\nobserve [0.7, -1.1] ~ normal(0, 1 - a * [1, 2])", -16, 0.5,
        [](double a) {
            return normal_density_at(a, 0, 2) * normal_density_at(0.7, 0, 1 - a) *
                   normal_density_at(-1.1, 0, 1 - 2 * a);
        });
    check_evidence_by_midpoints(
        "param a ~ normal(0, 2)\nobserve [2.1, 2.6] ~ normal(a, 0.2 * a)", 0, 16, [](double a) {
            return normal_density_at(a, 0, 2) * normal_density_at(2.1, a, 0.2 * a) *
                   normal_density_at(2.6, a, 0.2 * a);
        });
}

TEST_CASE("a truncated row may have a datum on an end, or a mass that underflows") {
    check_evidence_by_midpoints(
        "param r ~ exponential(1)\nobserve [2, 2.5] ~ exponential(r) in [2, 5]", 0, 30,
        [](double r) { return std::exp(-1.5 * r) * std::pow(r / std::expm1(-3 * r), 2); });
    check_evidence_by_midpoints(
        "param t ~ normal(0, 1)\nobserve 1.5 ~ normal(0, exp(t)) in [1, inf]", -3, 8, [](double t) {
            return normal_density_at(t, 0, 1) * normal_density_at(1.5, 0, std::exp(t)) /
                   standard_normal_cdf(-std::exp(-t));
        });
}

TEST_CASE("a count of trials may be latent") {
    // Thinning a Poisson count leaves a Poisson count.
    check_evidence_by_midpoints(
        "param m ~ exponential(0.01)\nparam n ~ poisson(m)\nobserve 40 ~ binomial(n, 0.5)", 0, 400,
        [](double m) {
            return 0.01 * std::exp(-0.51 * m + 40 * std::log(0.5 * m) - std::lgamma(41));
        });
}

}  // namespace modelc::testing
