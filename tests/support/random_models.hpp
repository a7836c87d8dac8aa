#pragma once

#include <fmt/core.h>

#include <array>
#include <string>
#include <string_view>

#include "tests/support/random_expressions.hpp"

namespace modelc::testing {

template <std::size_t Count>
std::string one_of(Random& random, const std::array<const char*, Count>& choices) {
    return choices[below(random, Count)];
}

template <class Draw>
std::string data_line(std::string_view name, std::size_t rows, Draw draw) {
    std::string text = fmt::format("data {} = [", name);
    for (std::size_t row = 0; row < rows; ++row) {
        text += fmt::format("{}{}", row == 0 ? "" : ", ", draw(row));
    }
    return text + "]\n";
}

/// A regression whose priors, curve and likelihood are each picked at random. Between them they
/// reach every rewrite, every kind of envelope and every family of likelihood.
inline std::string random_model(Random& random) {
    constexpr std::array real_priors{"normal(0, 3)",      "normal(1, 0.5)",
                                     "uniform(-4, 6)",    "cauchy(0, 2)",
                                     "flat in [-20, 20]", "normal(2, 2) in [-1, inf]",
                                     "logistic(0, 1)",    "flat"};
    constexpr std::array positive_priors{
        "half_cauchy(2)",  "lognormal(0, 1)",        "gamma(2, 1)",
        "gamma(0.5, 1)",   "log_uniform(0.01, 100)", "normal(3, 1) in [0, inf]",
        "inv_gamma(1, 1)", "uniform(0, 5)",          "normal(0, 2)"};
    constexpr std::array curves{"a + b * x",
                                "a + b * (x + 2000) + c * x^2",
                                "a * x / (c + x) + b",
                                "a + b * exp(-c * x)",
                                "a * sin(c * x) + b * cos(c * x)",
                                "(a + b * x) / (1 + c * x^2)",
                                "a * (exp(-b * x) - exp(-c * x)) / (c - b)",
                                "a * (1 - exp(-c * x)) / c + b",
                                "if x < k then a else b * c",
                                "a + effect[group] + b * x",
                                "a * x^c + tanh(b)",
                                "max(a, b * x) + abs(x - c)"};
    constexpr std::array likelihoods{"observe y ~ normal(mu, s)",
                                     "observe y ~ normal(mu, s)",
                                     "observe y ~ normal(mu, 1 / sqrt(s))",
                                     "observe y ~ normal(mu, s * x)",
                                     "observe y ~ normal(mu, 0.7)",
                                     "observe y ~ normal(mu, exp(s - 1))",
                                     "observe y ~ normal(mu, sqrt(x + s^2))",
                                     "observe y ~ student_t(c + 1, mu, s)",
                                     "observe y ~ cauchy(mu, 1)",
                                     "observe y ~ double_exponential(mu, s)",
                                     "observe y ~ logistic(mu, s)",
                                     "observe y ~ gumbel(mu, s)",
                                     "observe y ~ von_mises(mu, s)",
                                     "observe y ~ mixture([0.3, 0.7], normal(mu, s), normal(a, 2))",
                                     "observe y ~ normal(mu, s) in [-50, 60]",
                                     "observe x ~ lognormal(mu, s)",
                                     "observe x ~ gamma(s, exp(mu))",
                                     "observe x ~ weibull(s, exp(mu))",
                                     "observe x ~ exponential(exp(mu))",
                                     "observe x ~ inv_gamma(s, exp(mu))",
                                     "observe x / 10 ~ beta(s, exp(mu))",
                                     "observe x ~ rayleigh(exp(mu))",
                                     "observe x ~ pareto(0.01, exp(mu))",
                                     "observe x ~ chi_square(exp(mu))",
                                     "observe count ~ poisson_log(mu)",
                                     "observe count ~ poisson(mu)",
                                     "observe count ~ neg_binomial_2(exp(mu), s)",
                                     "observe count ~ binomial_logit(5, mu)",
                                     "observe count ~ beta_binomial(5, s, exp(mu))",
                                     "observe count > 1 ~ bernoulli_logit(mu)",
                                     "observe count > 1 ~ bernoulli(inv_logit(mu))",
                                     "factor log_cdf(normal(mu, 1), y)",
                                     "factor -(y - mu)^2 * s + 0.5 * log(s)\nrequire a < b + 1"};
    const std::size_t rows = 6 + below(random, 14);
    std::string text = data_line(
        "x", rows, [&](std::size_t) { return 0.25 * static_cast<double>(1 + below(random, 16)); });
    text += data_line("y", rows, [&](std::size_t) { return 1 + random.normal(); });
    text += data_line("count", rows, [&](std::size_t) { return below(random, 5); });
    text += data_line("group", rows, [](std::size_t row) { return 1 + row % 3; });
    text += "param a ~ " + one_of(random, real_priors);
    text += "\nparam b ~ " + one_of(random, real_priors);
    text += "\nparam c ~ " + one_of(random, positive_priors);
    text += "\nparam s ~ " + one_of(random, positive_priors);
    text += "\nparam k ~ poisson(2)\nparam effect[3] ~ normal(0, abs(c))\nlet mu = " +
            one_of(random, curves);
    return text + "\n" + one_of(random, likelihoods) + "\n";
}

}  // namespace modelc::testing
