#include <doctest/doctest.h>
#include <fmt/core.h>

#include <algorithm>
#include <functional>
#include <numbers>

#include "tests/runtime/api/sampling.hpp"

namespace modelc::testing {
namespace {

double log_normal_density(double x, double mean, double sd) {
    return -0.5 * std::pow((x - mean) / sd, 2) - std::log(sd * std::sqrt(2 * std::numbers::pi));
}

double log_gamma_function(double x) { return std::log(std::tgamma(x)); }

void check_log_density(const std::string& text,
                       const std::function<double(std::span<const double>)>& truth,
                       double error = 1e-9) {
    INFO(text);
    const Draws draws = run_model(text, 20, {.keep_log_density = true}).draws;
    for (std::size_t row = 0; row < draws.size(); ++row) {
        CHECK(std::abs(draws.log_density(row) - truth(draws.row(row))) < error);
    }
}

}  // namespace

TEST_CASE("the log density is that of the declared parameters under a dependent prior") {
    using std::log;
    const std::vector<std::pair<std::string, double (*)(double, double)>> priors{
        {"normal(0, s)", [](double b, double s) { return log_normal_density(b, 0, s); }},
        {"lognormal(s, 2)",
         [](double b, double s) { return log_normal_density(log(b), s, 2) - log(b); }},
        {"cauchy(0, s)",
         [](double b, double s) { return log(s / std::numbers::pi / (s * s + b * b)); }},
        {"exponential(s)", [](double b, double s) { return log(s) - s * b; }},
        {"uniform(0, s)", [](double /*b*/, double s) { return -log(s); }},
        {"gamma(s, 1)",
         [](double b, double s) { return (s - 1) * log(b) - b - log_gamma_function(s); }},
        {"beta(s, 1)", [](double b, double s) { return log(s) + (s - 1) * log(b); }},
        {"poisson(s)",
         [](double b, double s) { return b * log(s) - s - log_gamma_function(b + 1); }},
        {"bernoulli(s / 4)", [](double b, double s) { return log(b == 1 ? s / 4 : 1 - s / 4); }},
        {"normal(s, 1) in [0, inf]",
         [](double b, double s) {
             return log_normal_density(b, s, 1) - log(standard_normal_cdf(s));
         }},
        {"mixture([0.5, 0.5], normal(0, 1), normal(s, 2))", [](double b, double s) {
             return log(0.5 * std::exp(log_normal_density(b, 0, 1)) +
                        0.5 * std::exp(log_normal_density(b, s, 2)));
         }}};
    for (const auto& prior : priors) {
        check_log_density(
            "param s ~ uniform(1, 3)\nparam b[2] ~ " + prior.first + "\nobserve 1 ~ normal(s, 2)",
            [&](std::span<const double> x) {
                return -log(2.0) + prior.second(x[1], x[0]) + prior.second(x[2], x[0]) +
                       log_normal_density(1, x[0], 2);
            });
    }
}

TEST_CASE("the log density holds the priors of effects that were integrated out") {
    check_log_density(
        "param s ~ lognormal(0, 1)\nparam b[2] ~ normal(0, s)\nobserve [1, 2] ~ normal(b, 1)",
        [](std::span<const double> x) {
            return log_normal_density(std::log(x[0]), 0, 1) - std::log(x[0]) +
                   log_normal_density(x[1], 0, x[0]) + log_normal_density(x[2], 0, x[0]) +
                   log_normal_density(1, x[1], 1) + log_normal_density(2, x[2], 1);
        });
    check_log_density(
        "param s ~ uniform(1, 2)\nparam r[2] ~ gamma(s, 1)\nobserve [1, 0] ~ poisson(r)",
        [](std::span<const double> x) {
            return (x[0] - 1) * std::log(x[1] * x[2]) - 2 * log_gamma_function(x[0]) +
                   std::log(x[1]) - 2 * (x[1] + x[2]);
        });
}

TEST_CASE("the log density holds the constants of truncated user distributions") {
    check_log_density(
        "distribution decay(x | rate) = log(rate) - rate * x\nparam b ~ decay(1) in [1, 2]\n"
        "observe [0.5, 0.25] ~ decay(2) in [0, 1]",
        [](std::span<const double> x) {
            return -x[0] - std::log(std::exp(-1) - std::exp(-2)) +
                   2 * std::log(2 / (1 - std::exp(-2))) - 1.5;
        },
        5e-6);
}

TEST_CASE("predictions with a vanishing shape are at the ends of their support") {
    for (const double shape : {1e-200, 1e-300, 3e-308}) {
        INFO(shape);
        const Draws draws =
            run_model(fmt::format("param a ~ uniform({}, {})\npredict q ~ gamma(a, 1)\n"
                                  "predict r ~ inv_gamma(a, 1)\npredict p ~ beta(a, 3 * a)\n"
                                  "predict t ~ student_t(a, 0, 1)",
                                  shape, 2 * shape),
                      400)
                .draws;
        const auto count = [&](const char* name, double value) {
            const std::vector<double> column = draws.column(name);
            return static_cast<double>(std::count(column.begin(), column.end(), value));
        };
        CHECK(count("q", 0) == 400);
        CHECK(count("r", INFINITY) == 400);
        CHECK(count("p", 0) + count("p", 1) == 400);
        CHECK(std::abs(count("p", 1) - 100) < 4.5 * std::sqrt(75));
        CHECK(count("t", INFINITY) + count("t", -INFINITY) == 400);
    }
}

}  // namespace modelc::testing
