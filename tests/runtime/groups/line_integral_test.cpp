#include "runtime/groups/line_integral.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>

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

TEST_CASE("the integrals of Poisson and binomial rows are right to 1e-8, from any guess") {
    LineIntegral integral(chosen_backend());
    for (std::uint64_t seed = 0; seed < 300 * effort(); ++seed) {
        Random random{61, seed};
        const double a = std::exp(2 * random.normal() + 1) + 0.02;
        const double b = std::exp(2 * random.normal() + 1) + 0.02;
        const double centre = 20 * random.normal();
        const double sd = std::exp(2 * random.normal());
        INFO(a, " ", b, " from ", centre, " ", sd);
        REQUIRE(integral.fit(line_of_values([&](double t) { return a * t - std::exp(t); }), centre,
                             sd, 0.45));
        CHECK(std::abs(integral.log_value() - log_gamma(a)) < 1e-8);
        REQUIRE(
            integral.fit(line_of_values([&](double t) { return a * t - (a + b) * log1p_exp(t); }),
                         centre, sd, 0.45));
        CHECK(std::abs(integral.log_value() - log_beta(a, b)) < 1e-8);
    }
}

TEST_CASE("an endless line has no integral") {
    LineIntegral integral(chosen_backend());
    CHECK_FALSE(integral.fit(line_of_values([](double t) { return -log1p_exp(t); }), 0, 1, 0.45));
    CHECK_FALSE(integral.is_negligible());
}

TEST_CASE("draws from a skewed line follow it") {
    LineIntegral integral(chosen_backend());
    const ConcaveLine gumbel = line_of_values([](double t) { return t - std::exp(t); });
    REQUIRE(integral.fit(gumbel, 3, 1, 0.45));
    Random random{62};
    std::vector<double> draws(repeats(40000));
    std::generate(draws.begin(), draws.end(), [&] { return integral.draw(gumbel, random); });
    CHECK(fit::ks(draws, [](double t) { return -std::expm1(-std::exp(t)); }) > fit::threshold);
}

}  // namespace modelc::testing
