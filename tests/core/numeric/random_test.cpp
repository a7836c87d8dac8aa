#include "core/numeric/random.hpp"

#include <doctest/doctest.h>

#include <functional>
#include <numbers>

#include "core/numeric/special.hpp"
#include "tests/support/fit.hpp"

namespace modelc {
namespace {

std::vector<double> many(const std::function<double()>& draw) {
    std::vector<double> draws(50000);
    std::generate(draws.begin(), draws.end(), draw);
    return draws;
}

double standard_normal_cdf(double x) { return std::erfc(-x / std::numbers::sqrt2) / 2; }

/// The p-value of pairs against the uniform law on a square.
double independence(const std::function<std::array<double, 2>(std::uint64_t)>& pair) {
    std::vector<int> counts(100);
    for (std::uint64_t i = 0; i < 50000; ++i) {
        const auto [u, v] = pair(i);
        ++counts.at(10 * static_cast<std::size_t>(10 * u) + static_cast<std::size_t>(10 * v));
    }
    return fit::chi_square(counts, std::vector<double>(100, 0.01));
}

TEST_CASE("draws follow their laws") {
    Random random{11};
    CHECK(fit::ks(many([&] { return random.uniform(); }), std::identity()) > fit::threshold);
    CHECK(fit::ks(many([&] { return random.normal(); }), standard_normal_cdf) > fit::threshold);
    CHECK(fit::ks(many([&] { return random.exponential(); }),
                  [](double x) { return -std::expm1(-x); }) > fit::threshold);
    for (const double shape : {0.05, 0.5, 1.0, 3.7, 100.0}) {
        const auto cdf = [=](double x) { return std::exp(log_gamma_p(shape, x)); };
        CHECK_MESSAGE(fit::ks(many([&] { return random.gamma(shape); }), cdf) > fit::threshold,
                      shape);
    }
}

TEST_CASE("a key fixes its stream, and neighbouring keys are independent") {
    CHECK(Random{1, 2}() == Random{1, 2}());
    CHECK(Random{1}() != Random{1, 0}());
    CHECK(independence([](std::uint64_t i) {
              return std::array{Random{7, 2 * i}.uniform(), Random{7, 2 * i + 1}.uniform()};
          }) > fit::threshold);
    CHECK(independence([](std::uint64_t i) {
              return std::array{Random{i, 0}.uniform(), Random{0, i}.uniform()};
          }) > fit::threshold);
    CHECK(independence([](std::uint64_t i) {
              Random random{i};
              return std::array{random.uniform(), random.uniform()};
          }) > fit::threshold);
}

TEST_CASE("the tests of fit reject wrong laws") {
    Random random{12};
    const std::vector<double> right = many([&] { return random.normal(); });
    const std::vector<double> shifted = many([&] { return random.normal() + 0.06; });
    CHECK(fit::ks(shifted, standard_normal_cdf) < fit::threshold);
    CHECK(fit::ks({0.5, std::nan("")}, std::identity()) == 0);
    CHECK(fit::ks_two_sample(right, shifted) < fit::threshold);
    CHECK(fit::ks_two_sample(right, many([&] { return random.normal(); })) > fit::threshold);
    CHECK(fit::chi_square(std::vector{5300, 4700}, {0.5, 0.5}) < fit::threshold);
    CHECK(fit::kolmogorov_p(1.358e-3, 1e6) == doctest::Approx(0.05).epsilon(1e-3));
    CHECK(fit::chi_square_p(43.773, 30) == doctest::Approx(0.05).epsilon(1e-3));
}

}  // namespace
}  // namespace modelc
