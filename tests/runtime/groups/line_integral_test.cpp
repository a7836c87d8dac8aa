#include "runtime/groups/line_integral.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/numeric/special.hpp"
#include "runtime/tape/instruction_set.hpp"
#include "tests/support/effort.hpp"
#include "tests/support/fit.hpp"

namespace modelc::testing {
namespace {

template <class Value>
ConcaveLine line_of_values(Value value) {
    return [value](std::span<const double> points, std::span<double> values) {
        std::transform(points.begin(), points.end(), values.begin(), value);
    };
}

}  // namespace

TEST_CASE("the integrals of Poisson, binomial and probit rows are right to 1e-9, from any guess") {
    LineIntegral integral(chosen_backend());
    for (std::uint64_t seed = 0; seed < 300 * effort(); ++seed) {
        Random random{61, seed};
        const double a = std::exp(2 * random.normal() + 1) + 0.02;
        const double b = std::exp(2 * random.normal() + 1) + 0.02;
        const double centre = 20 * random.normal();
        const double sd = std::exp(2 * random.normal());
        INFO(a, " ", b, " from ", centre, " ", sd);
        REQUIRE(integral.fit(line_of_values([&](double t) { return a * t - std::exp(t); }), {1, 0},
                             centre, sd));
        CHECK(std::abs(integral.log_value() - log_gamma(a)) < 1e-9);
        REQUIRE(
            integral.fit(line_of_values([&](double t) { return a * t - (a + b) * log1p_exp(t); }),
                         {1, 0}, centre, sd));
        CHECK(std::abs(integral.log_value() - log_beta(a, b)) < 1e-9);
        // With p = Phi(t), this is the integral of sqrt(2 pi) p^a.
        REQUIRE(integral.fit(
            line_of_values([&](double t) { return a * log_normal_cdf(t) - t * t / 2; }), {0.5, a},
            centre, sd));
        CHECK(std::abs(integral.log_value() - std::log(std::sqrt(2 * std::numbers::pi) / (a + 1))) <
              1e-9);
    }
}

TEST_CASE("the longest step keeps its promise on any grid, and one twice as long does not") {
    // The densities of the log of a gamma variate and the logit of a beta one, over their
    // integrals.
    const auto error = [](double a, double b, double step, double shift) {
        const double mode = std::log(b > 0 ? a / b : a);
        const double log_whole = b > 0 ? log_beta(a, b) : log_gamma(a);
        const auto reach = static_cast<int>((40 / a + 12 / std::sqrt(a)) / step);
        double total = 0;
        for (int k = -reach; k <= reach; ++k) {
            const double t = mode + (k + shift) * step;
            total +=
                step * std::exp(a * t - (b > 0 ? (a + b) * log1p_exp(t) : std::exp(t)) - log_whole);
        }
        return std::abs(total - 1);
    };
    for (std::uint64_t seed = 0; seed < 60 * effort(); ++seed) {
        Random random{65, seed};
        const double a = std::exp(8 * random.uniform() - 1);
        for (const double b : {0.0, a * (1 + 9 * random.uniform())}) {
            INFO(a, " ", b);
            const double step = longest_trapezoid_step({1, 0}, b > 0 ? a * b / (a + b) : a);
            const double shift = random.uniform();
            CHECK(error(a, b, step, shift) < 8e-10);
            CHECK((b > 0 ||
                   error(a, b, 2 * step, shift) + error(a, b, 2 * step, shift + 0.25) > 8e-10));
        }
    }
}

TEST_CASE("three nodes bound the curvature at a mode between them") {
    for (std::uint64_t seed = 0; seed < 200 * effort(); ++seed) {
        Random random{66, seed};
        const double rate = std::exp(random.normal());
        const double step = std::exp(random.normal() - 1) / rate;
        const double top = step * (2 * random.uniform() - 1);
        const auto f = [&](double t) { return rate * t - std::exp(rate * t); };
        const double bend = 2 * f(top) - f(top - step) - f(top + step);
        CHECK(most_curvature_at_mode({rate, 0}, step, bend) >= rate * rate);
    }
}

TEST_CASE("an endless line has no integral") {
    LineIntegral integral(chosen_backend());
    CHECK_FALSE(integral.fit(line_of_values([](double t) { return -log1p_exp(t); }), {1, 0}, 0, 1));
    CHECK_FALSE(integral.is_negligible());
}

TEST_CASE("draws from a skewed line follow it") {
    LineIntegral integral(chosen_backend());
    const ConcaveLine gumbel = line_of_values([](double t) { return t - std::exp(t); });
    REQUIRE(integral.fit(gumbel, {1, 0}, 3, 1));
    Random random{62};
    std::vector<double> draws(repeats(40000));
    std::generate(draws.begin(), draws.end(), [&] { return integral.draw(gumbel, random); });
    CHECK(fit::ks(draws, [](double t) { return -std::expm1(-std::exp(t)); }) > fit::threshold);
}

}  // namespace modelc::testing
