#include <doctest/doctest.h>
#include <fmt/core.h>

#include <algorithm>

#include "tests/runtime/api/sampling.hpp"
#include "tests/support/fit.hpp"

namespace modelc::testing {
namespace {

void check_evidence(const Fit& found, double truth) {
    CHECK(std::abs(found.summary.log_evidence - truth) <
          4.5 * found.summary.log_evidence_se + 1e-9);
}

double share_below(const std::vector<double>& draws, double cut) {
    return static_cast<double>(
               std::count_if(draws.begin(), draws.end(), [&](double x) { return x < cut; })) /
           static_cast<double>(draws.size());
}

}  // namespace

TEST_CASE("priors whose mass rounds to an edge give right answers where the likelihood allows") {
    const Fit rate = run_model("param t ~ gamma(0.001, 0.001) observe 1 ~ poisson(t)");
    CHECK(fit::ks(rate.draws.column("t"), [](double t) { return -std::expm1(-1.001 * t); }) >
          fit::threshold);
    check_evidence(rate, std::log(0.001) + 0.001 * std::log(0.001) - 1.001 * std::log(1.001));

    // The posterior is beta(1.01, 0.01), with mass e^0.01 within e of 1 for small e.
    const Fit coin = run_model("param p ~ beta(0.01, 0.01) observe 1 ~ bernoulli(p)");
    CHECK(share_below(coin.draws.column("p"), 1 - 1e-10) ==
          doctest::Approx(1 - std::pow(1e-10, 0.01)).epsilon(0.025));
    check_evidence(coin, std::log(0.5));
}

TEST_CASE("a prior truncated 46 deviations out") {
    const Fit found = run_model("param x ~ normal(50, 1) in [3, 4] factor x - 4");
    const auto cdf = [](double x) {
        return std::exp(0.5 * (47 * 47 - (51 - x) * (51 - x))) * 47 / (51 - x);
    };
    CHECK(fit::ks(found.draws.column("x"), cdf) > fit::threshold);
}

TEST_CASE("data near 1e-300 and 1e300 give the posterior of data near 1") {
    const auto scaled = [](double unit) {
        return run_model(
            fmt::format("let u = {} param m ~ normal(0, 10 * u) param s ~ half_cauchy(u) observe "
                        "[1.1, 2.3, 0.7, 1.9, 1.2] * u ~ normal(m, s)\n"
                        "output ratio = s / u",
                        unit),
            4000,
            {.seed = unit > 1   ? 1U
                     : unit < 1 ? 2U
                                : 3U});
    };
    const Fit plain = scaled(1);
    for (const double unit : {1e-300, 1e300}) {
        const Fit found = scaled(unit);
        CHECK(fit::ks_two_sample(found.draws.column("ratio"), plain.draws.column("ratio")) >
              fit::threshold);
        CHECK(std::abs(found.summary.log_evidence + 5 * std::log(unit) -
                       plain.summary.log_evidence) < 0.05);
    }
}

TEST_CASE("models with no data, or no parameters") {
    const Fit prior = run_model("param x ~ normal(0, 1)");
    CHECK(fit::ks(prior.draws.column("x"), standard_normal_cdf) > fit::threshold);
    CHECK(prior.summary.log_evidence == 0);
    const Fit fixed = run_model("observe 1 ~ bernoulli(0.25) output r = 2", 3);
    CHECK(fixed.draws.column("r") == std::vector<double>{2, 2, 2});
    check_evidence(fixed, std::log(0.25));
}

TEST_CASE(
    "a posterior that doubles cannot hold, or that has no finite mass, is refused with the cause") {
    struct Refused {
        const char* text;
        const char* words;
    };
    for (const Refused& model : {
             Refused{"param x ~ uniform(0, 2) observe 1 ~ normal(x, 1e-20)", "spacing of doubles"},
             Refused{"param x ~ uniform(0, 2) observe 1.1 ~ normal(x^3, 1e-18)",
                     "spacing of doubles"},
             Refused{"param x ~ normal(1e20, 1) observe 3 ~ normal(x - 1e20, 1)",
                     "spacing of doubles"},
             Refused{"param p ~ beta(0.01, 0.01) observe 1 ~ normal(logit(p), 30)", "as p nears 1"},
             Refused{"param t ~ gamma(0.001, 0.001) factor 0.0005 * log(t)", "as t nears 0"},
             Refused{"param s ~ uniform(0, 2) observe 3 ~ normal(3, s)", "as s nears 0"},
             Refused{"param s ~ flat in [0, inf] observe 1 ~ normal(0, s)", "as s nears infinity"},
             Refused{"param m ~ normal(0, 1) param s ~ half_cauchy(1) observe [1, 1, 1, 1] ~ "
                     "normal(m, s)",
                     "fits the data exactly"},
             Refused{"param a ~ flat param b ~ flat observe [0, 0, 1, 1] ~ bernoulli_logit(a + b * "
                     "(1:4))",
                     "improper"},
             Refused{"param a ~ flat param b ~ flat observe [0, 1, 3] ~ normal(a + b, 1)",
                     "improper"},
             Refused{"param a ~ flat", "nothing informs a"},
             Refused{"param x ~ uniform(-1, 1) factor -log(abs(x - 0.3))", "near x = 0."},
             Refused{
                 "param a ~ uniform(0, 1) param b ~ uniform(0, 1)\nrequire a > b + 0.1 and b > a",
                 ":2:1: error: the posterior has zero mass"},
         }) {
        const std::string message = refusal<ModelError>(model.text);
        INFO(std::string(model.text), "\n", message);
        CHECK(mentions(message, model.words));
    }
}

TEST_CASE("the paper's methods refuse an improper posterior too") {
    const std::string text = "param s ~ uniform(0, 2) observe 3 ~ normal(3, s)";
    CHECK(mentions(refusal<ModelError>(text, {.reuse_bounds = false}), "as s nears 0"));
    CHECK(mentions(refusal<ModelError>(text, {.method = Method::osstar}), "as s nears 0"));
}

TEST_CASE("an undefined region is reported once by its line, and an overflow is not") {
    const Summary summary =
        run_model("param x ~ normal(0, 2)\nobserve 0.4 ~ normal(sqrt(x - 1), 0.5)").summary;
    REQUIRE(summary.warnings.size() == 1);
    CHECK(mentions(summary.warnings[0], ":2:1: warning"));
    CHECK(run_model(
              "param a ~ flat param b ~ flat observe [0, 1, 5, 7, 12] ~ poisson_log(a + b * (1:5))")
              .summary.warnings.empty());
}

TEST_CASE("a hopeless model stops at the memory limit, and says where the trouble is") {
    const std::string message = refusal<LimitError>(
        "param w[50] ~ uniform(-3, 3)\nobserve cos(1:50) ~ normal(sin(3 * w) * w[51 - (1:50)] + "
        "sin(sum(w)), 0.01)",
        {.memory_limit = 8U << 20U});
    INFO(message);
    CHECK(mentions(message, "memory limit"));
    CHECK(mentions(message, ":2:1: note: this line keeps the bound loose"));
    CHECK(mentions(message, "w["));
    CHECK(mentions(message, " more"));
    CHECK(mentions(message, "hint: "));
}

TEST_CASE("everyday priors with heavy tails need few bounds") {
    const std::string data =
        "let t = 1:10 data y = [9.1, 7.2, 6.3, 4.8, 4.1, 3.1, 2.7, 2.0, 1.8, 1.3] param s ~ "
        "half_cauchy(1) ";
    for (const char* statements : {"param a ~ lognormal(2, 2) param k ~ half_cauchy(1) observe y ~ "
                                   "normal(a * exp(-k * t), s)",
                                   "param a ~ lognormal(2, 2) param k ~ half_normal(1) let m = a * "
                                   "exp(-k * t) observe y ~ normal(m, s * m)",
                                   "param a ~ normal(10, 5) param k ~ lognormal(1, 2) param h ~ "
                                   "lognormal(0, 0.5) observe y ~ normal(a * k^h / (k^h + t^h), s)",
                                   "param m ~ cauchy(0, 10) param nu ~ gamma(2, 0.1) in [1, inf] "
                                   "observe y ~ student_t(nu, m, s)"}) {
        INFO(std::string(statements));
        CHECK(run_model(data + statements, 300, {.memory_limit = 32U << 20U})
                  .summary.bound_evaluations < 20'000);
    }
}

}  // namespace modelc::testing
