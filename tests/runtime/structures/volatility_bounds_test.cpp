#include "runtime/sampler/box_cover.hpp"
#include "tests/runtime/structures/structured_check.hpp"

namespace modelc::testing {
namespace {

constexpr const char* volatility_priors =
    "param mu ~ normal(0, 1) param w ~ half_normal(1) param a ~ uniform(0, 1) ";

constexpr std::array volatility_models{
    "param b ~ uniform(0, 1) require a + b < 1.5 let s[t in 1:n] = if t == 1 then 0.5 else "
    "sqrt(w + a * (y[t - 1] - mu)^2 + b * s[t - 1]^2) observe y ~ normal(mu, s)",
    "param b ~ uniform(0, 1 - a) let h[t in 1:n + 1] = if t == 1 then w / (1 - a - b) else "
    "w + a * (y[t - 1] - mu)^2 + b * h[t - 1] observe y ~ normal(mu, sqrt(h[1:n]))",
    "param b ~ normal(0.3, 0.2) let h[t in 1:n] = if t == 1 then mu else w + b * h[t - 1] + "
    "(if y[t - 1] < mu then a else 0.1) * y[t - 1]^2 factor -(a - w)^2 "
    "observe y[3:n] ~ normal(mu + a * y[2:n - 1], sqrt(h[3:n]))"};

std::string random_returns(Random& random) {
    const std::size_t rows = 12 + below(random, 20);
    const bool has_ties = below(random, 2) == 0;
    return data_line("y", rows,
                     [&](std::size_t) {
                         return has_ties ? std::round(random.normal()) : random.normal();
                     }) +
           "let n = length(y) " + volatility_priors;
}

/// One of the models, with a known w and a.
double log_likelihood_of_returns(std::span<const double> returns, double mu, double b) {
    double h = 0.25;
    double total = 0;
    for (const double y : returns) {
        total -= 0.5 * ((y - mu) * (y - mu) / h + std::log(2 * M_PI * h));
        h = 0.3 + 0.2 * (y - mu) * (y - mu) + b * h;
    }
    return total;
}

}  // namespace

TEST_CASE("the plane over a variance's steps is above the density, and close on small boxes") {
    for (std::uint64_t seed = 0; seed < 9 * effort(); ++seed) {
        Random random{61, seed};
        const std::string text =
            random_returns(random) + volatility_models[seed % volatility_models.size()];
        INFO("seed ", seed, "\n", text);
        StructuredCheck check(text, seed);
        double least_slack = infinity;
        for (int count = 0; count < 12; ++count) {
            const std::vector<double> point = check.prior_point(random);
            for (const double reach : {1e-6, 0.01, 0.1, 0.5, 3.0}) {
                check.slack_at(point, check.box_about(point, reach, reach > 1 ? 0.3 : 0, random));
            }
            least_slack = std::fmin(
                least_slack, check.slack_at(point, check.box_about(point, 0.003, 0, random)));
        }
        CHECK(least_slack < 1e-3);
    }
}

TEST_CASE("boxes under that plane close on the evidence of a grid, from above") {
    constexpr std::array returns{0.1, 1.2, -0.9, -2.4, 1.3, 1.6, 0.8, -0.2, 0.5, 0.1, -0.3, 0.4};
    constexpr int cells = 100;
    double evidence = 0;
    for (int i = 0; i < cells; ++i) {
        for (int j = 0; j < cells; ++j) {
            const double mu = 2 * (i + 0.5) / cells - 1;
            evidence += std::exp(log_likelihood_of_returns(returns, mu, (j + 0.5) / cells));
        }
    }
    const Problem problem = rewrite(
        compile_text(data_line("y", returns.size(), [&](std::size_t t) { return returns[t]; }) +
                     "param mu ~ uniform(-1, 1) param b ~ uniform(0, 1) let s[t in 1:12] = "
                     "if t == 1 then 0.5 else sqrt(0.3 + 0.2 * (y[t - 1] - mu)^2 + b * s[t - 1]^2) "
                     "observe y ~ normal(mu, s)"),
        Rewriting::everything);
    const std::optional<Structure> structure = find_structure(problem.blocks.at(0));
    REQUIRE(structure.has_value());
    const Options options{.threads = 1};
    Context context(options);
    BoxCover cover(problem.blocks[0], chosen_backend(), context, structure ? &*structure : nullptr);
    while (context.progress.bound_evaluations < 600 && cover.refine()) {
    }
    const double excess =
        cover.log_mass() + problem.log_constant - std::log(evidence / (cells * cells));
    CHECK(excess > 0);
    CHECK(excess < 0.1);
}

}  // namespace modelc::testing
