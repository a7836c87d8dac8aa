#include <doctest/doctest.h>
#include <fmt/core.h>

#include <algorithm>
#include <functional>
#include <numbers>

#include "tests/runtime/api/sampling.hpp"
#include "tests/support/fit.hpp"

namespace modelc::testing {
namespace {

double normal_density(double y, double mean, double sd) {
    return std::exp(-0.5 * std::pow((y - mean) / sd, 2)) / (sd * std::sqrt(2 * std::numbers::pi));
}

void check_bracketed(const Summary& summary, double evidence, double error) {
    const double truth = std::log(evidence);
    CHECK(std::abs(summary.log_evidence - truth) < 4.5 * summary.log_evidence_se + error);
    CHECK(summary.log_evidence_lower < truth + error);
    CHECK(summary.log_evidence_upper > truth - error);
}

/// For k ~ discrete_uniform(lo, ...), given the likelihood of each value.
void check_integer_model(int lo, const std::string& statement,
                         const std::vector<double>& likelihoods) {
    INFO(statement);
    const auto size = static_cast<int>(likelihoods.size());
    const Fit found = run_model(
        fmt::format("param k ~ discrete_uniform({}, {})\n{}", lo, lo + size - 1, statement));
    const std::vector<double> draws = found.draws.column("k");
    double total = 0;
    for (const double likelihood : likelihoods) {
        total += likelihood;
    }
    check_bracketed(found.summary, total / size, 1e-9);
    double k = lo;
    for (const double likelihood : likelihoods) {
        const double expected = 4000 * likelihood / total;
        const auto count = static_cast<double>(std::count(draws.begin(), draws.end(), k++));
        CHECK(std::abs(count - expected) <= 4.5 * std::sqrt(expected));
    }
}

}  // namespace

TEST_CASE("a quotient is not enclosed by a derivative across a pole or a jump") {
    const std::vector<std::pair<std::string, std::function<double(double)>>> quotients{
        {"tan(a) / a", [](double a) { return std::tan(a) / a; }},
        {"atan(tan(a)) / a", [](double a) { return std::atan(std::tan(a)) / a; }},
        {"(1 / (1 - a) - 1) / a", [](double a) { return 1 / (1 - a); }},
        {"(atan(1 / (1 - a)) - atan(1)) / a",
         [](double a) { return (std::atan(1 / (1 - a)) - std::atan(1)) / a; }}};
    for (const auto& [text, quotient] : quotients) {
        const std::string statement = "observe -0.5 ~ normal(" + text + ", 0.5)";
        INFO(statement);
        constexpr std::size_t cells = 60'000;
        std::vector<double> mass_below{0};
        for (std::size_t i = 0; i < cells; ++i) {
            const double a = -3 + 6 * (static_cast<double>(i) + 0.5) / cells;
            mass_below.push_back(mass_below.back() +
                                 normal_density(-0.5, quotient(a), 0.5) / cells);
        }
        const Fit found = run_model("param a ~ uniform(-3, 3)\n" + statement);
        check_bracketed(found.summary, mass_below.back(), 1e-3);
        CHECK(fit::ks(found.draws.column("a"), [&](double a) {
                  return mass_below[static_cast<std::size_t>((a + 3) / 6 * cells)] /
                         mass_below.back();
              }) > fit::threshold);
    }
}

TEST_CASE("0 / 0 at an integer is undefined, whatever its limit") {
    const auto at = [](double k) { return normal_density(2, (1 - std::pow(0.5, k)) / k, 1); };
    check_integer_model(0, "observe 2 ~ normal((1 - 0.5^k) / k, 1)", {0, at(1), at(2), at(3)});
    check_integer_model(1, "observe 2 ~ normal(4 * (0.25 - 0.5^k) / (k - 2), 1)",
                        {at(-1), 0, at(1), at(2)});
}

TEST_CASE("1 / 0 at an integer is inf, from whichever side the others lie") {
    check_integer_model(0, "require 1 / (k - 3) < 0", {1, 1, 1, 0});
    check_integer_model(0, "require 1 / (k - 3) > 0", {0, 0, 0, 1});
    check_integer_model(0, "require 1 / (k * (k - 3)) > 0", {1, 0, 0, 1});
    check_integer_model(-2, "require 1 / -k > 0", {1, 1, 1});
    check_integer_model(-2, "require (-2 * k)^-1 > 0.3", {0, 1, 1});
    check_integer_model(-1, "require 1 / -min(k / 2, 0) > 0", {1, 1, 1});
    check_integer_model(1, "require sum(k / [-2, 0] < 0) == 1", {1, 1});
}

TEST_CASE("1 / 0 at a clamp is inf") {
    const Fit found = run_model("param a ~ uniform(-1, 1)\nfactor tanh(1 / -min(a, 0)) * (a > 0)");
    check_bracketed(found.summary, 0.5 * (1 + std::numbers::e), 1e-9);
}

TEST_CASE("an integer under a vector of powers keeps its mass at 0") {
    const auto at = [](double first, double second, double sd) {
        return normal_density(1, std::tanh(first), sd) * normal_density(1, std::tanh(second), sd);
    };
    check_integer_model(-1, "observe [1, 1] ~ normal(tanh(k^[-1, 2]), 0.3)",
                        {at(-1, 1, 0.3), at(INFINITY, 0, 0.3), at(1, 1, 0.3), at(0.5, 4, 0.3)});
    check_integer_model(-2, "observe 1 ~ normal(tanh(k^[-1, 0.5]), 1)",
                        {0, 0, at(INFINITY, 0, 1), at(1, 1, 1), at(0.5, std::sqrt(2), 1)});
    check_integer_model(0, "observe 1 ~ normal(tanh((-k)^[-1, -3]), 2)",
                        {at(INFINITY, INFINITY, 2), at(-1, -1, 2), at(-0.5, -0.125, 2)});
}

}  // namespace modelc::testing
