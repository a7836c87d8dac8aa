#pragma once

#include <optional>
#include <string>

#include "compiler/lower/compile.hpp"
#include "compiler/rewrite/problem.hpp"
#include "runtime/peel/regression.hpp"
#include "tests/support/random_models.hpp"

namespace modelc::testing {

/// The widest block of a model, as peeling sees it.
struct RegressionBlock {
    RegressionBlock(const std::string& text, Rewriting rewriting)
        : problem(rewrite(compile_text(text), rewriting)),
          block(with_scale_as_axis(*std::max_element(
              problem.blocks.begin(), problem.blocks.end(),
              [](const Block& a, const Block& b) { return a.width() < b.width(); }))),
          regression(find_regression(block)) {}

    Problem problem;
    Block block;
    std::optional<Regression> regression;
};

/// Its covariate may have zeros, ties and a large offset, and its responses outliers.
inline std::string random_regression_data(Random& random) {
    const std::size_t rows = 5 + below(random, 25);
    const double offset = std::array{0.0, 0.0, 0.0, 30.0, 2000.0}[below(random, 5)];
    const double grain = below(random, 2) == 0 ? 1 : 64;
    std::string text = data_line("x", rows, [&](std::size_t) {
        return offset + std::round(grain * random.normal()) / grain;
    });
    text += data_line("z", rows, [&](std::size_t row) { return row < 2 ? row : below(random, 2); });
    text += data_line("y", rows, [&](std::size_t) {
        return 1 + random.normal() * (below(random, 10) == 0 ? 20 : 1);
    });
    text += data_line("w", rows, [&](std::size_t) { return 0.05 + random.exponential(); });
    text += data_line("count", rows, [&](std::size_t) { return below(random, 5); });
    return text + data_line("group", rows, [](std::size_t row) { return 1 + row % 3; });
}

/// A family, a link, a predictor and priors, each picked at random.
inline std::string random_regression(Random& random) {
    constexpr std::array real_priors{
        "normal(0, 3)",   "normal(0, 1000)",    "cauchy(0, 2.5)",
        "flat",           "student_t(3, 1, 2)", "double_exponential(0, 1)",
        "uniform(-4, 6)", "logistic(0, 1)",     "normal(2, 2) in [0, inf]",
        "exponential(1)"};
    constexpr std::array positive_priors{
        "half_cauchy(2)",  "lognormal(0, 1)",        "gamma(0.01, 0.01)", "gamma(2, 1)",
        "inv_gamma(1, 1)", "log_uniform(0.01, 100)", "uniform(0, 5)",     "beta(2, 2)"};
    constexpr std::array predictors{
        "a + b * x",         "a + b * x",          "a + b * x + effect[1] * z",
        "a * z + b * x * z", "a + b * x + log(w)", "effect[group] + b * x",
        "log(c) + b * x",    "a + b * (x - c)",    "a + b * w^c"};
    constexpr std::array likelihoods{
        "observe z ~ bernoulli_logit(mu)",
        "observe count > 1 ~ bernoulli(inv_logit(mu))",
        "observe count > 1 ~ bernoulli(erfc(-mu / sqrt(2)) / 2)",
        "observe count > 1 ~ bernoulli(1 - exp(-exp(mu)))",
        "observe count > 1 ~ bernoulli(0.1 + 0.8 * inv_logit(mu))",
        "observe count ~ binomial_logit(4, mu)",
        "observe count ~ beta_binomial(4, s * inv_logit(mu), s * inv_logit(-mu))",
        "observe count ~ poisson_log(mu)",
        "observe count ~ poisson(w * exp(mu))",
        "observe count ~ poisson(mu)",
        "observe count ~ poisson(mu + s * y)",
        "observe count > 1 ~ bernoulli(0.5 + mu / (10 * s))",
        "observe count ~ neg_binomial_2(exp(mu), s)",
        "observe count ~ mixture([s, 1], bernoulli(0), poisson(exp(mu)))",
        "observe w ~ exponential(exp(-mu))",
        "observe w ~ gamma(s, s / exp(mu))",
        "observe w ~ weibull(s, exp(mu))",
        "observe w ~ lognormal(mu, s)",
        "observe w / (1 + w) ~ beta(s * inv_logit(mu), s * inv_logit(-mu))",
        "observe y ~ student_t(4, mu, s)",
        "observe y ~ student_t(1 + s, mu, 1)",
        "observe y ~ cauchy(mu, 1)",
        "observe y ~ double_exponential(mu, s)",
        "observe y ~ logistic(mu, s)",
        "observe y ~ gumbel(mu, s)",
        "observe y ~ normal(mu, s)",
        "observe y ~ normal(exp(mu), s)",
        "factor log(if count == 0 then inv_logit(-mu) else inv_logit(mu) - inv_logit(mu - s))",
        "observe y ~ normal(0, exp(mu))",
        "observe y ~ normal(mu, exp(effect[2] + effect[3] * z))",
        "observe y ~ normal(mu, exp(effect[2] + effect[3] * w))",
        "factor count * mu - exp(mu)",
        "factor z * log(s * exp(mu) * w^(s - 1)) - exp(mu) * w^s",
        "factor log_pdf(poisson(exp(mu)), count + 1) - log(1 - exp(-exp(mu)))",
        "factor mu * z - log(1 + exp(mu) + exp(effect[2]))",
        "factor (mu - y) / s * (0.75 - ((y - mu) / s < 0)) - log(s)",
        "observe y ~ mixture([0.9, 0.1], normal(mu, s), normal(mu, 10))",
        "factor if y > 0 then log_pdf(normal(mu, s), y) else log_cdf(normal(mu, s), 0)",
        "factor z * log_pdf(weibull(s, exp(mu)), w) + (1 - z) * log_ccdf(weibull(s, exp(mu)), w)",
        "observe count ~ poisson_log(mu)\nobserve z ~ bernoulli_logit(2 * mu - s)"};
    constexpr std::array constraints{"", "", "", "", "require a < b + 1", "require a + b * z > -1"};
    std::string text = random_regression_data(random);
    const std::string predictor = one_of(random, predictors);
    const bool has_intercept = predictor[0] == 'a';
    text += "param a ~ " + (has_intercept ? one_of(random, real_priors) : "normal(0, 1)");
    text += "\nparam b ~ " + one_of(random, real_priors);
    text += "\nparam c ~ " + one_of(random, positive_priors);
    text += "\nparam s ~ " + one_of(random, positive_priors);
    text += "\nparam effect[3] ~ student_t(5, 0, 2)\nlet mu = " + predictor + "\n";
    text += one_of(random, likelihoods) + "\n";
    return text + one_of(random, constraints) + "\n";
}

}  // namespace modelc::testing
