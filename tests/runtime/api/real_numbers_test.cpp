// The density is the real-number one, out to the ends of its range, whatever doubles make of it.

#include <doctest/doctest.h>

#include <cmath>
#include <numbers>

#include "tests/runtime/api/sampling.hpp"
#include "tests/support/fit.hpp"

namespace modelc::testing {
namespace {

void check_log_evidence(const Fit& found, double truth) {
    CHECK(std::abs(found.summary.log_evidence - truth) < 5 * found.summary.log_evidence_se + 1e-3);
}

const double log_normal_peak = -0.5 * std::log(2 * std::numbers::pi);

}  // namespace

TEST_CASE("a point where doubles give inf / inf keeps its mass") {
    const Fit found =
        run_model("param q ~ uniform(400, 1000) observe 0.5 ~ normal(sinh(q) / cosh(q), 1)", 500);
    CHECK(fit::ks(found.draws.column("q"), [](double q) { return (q - 400) / 600; }) >
          fit::threshold);
    check_log_evidence(found, log_normal_peak - 0.125);
}

TEST_CASE("the paper's methods also keep the mass where doubles give inf / inf") {
    const Fit found =
        run_model("param q ~ uniform(400, 1000) observe 0.5 ~ normal(sinh(q) / cosh(q), 1)", 500,
                  {.method = Method::astar_queue});
    CHECK(fit::ks(found.draws.column("q"), [](double q) { return (q - 400) / 600; }) >
          fit::threshold);
    check_log_evidence(found, log_normal_peak - 0.125);
}

TEST_CASE("a point where doubles cancel to a wrong finite value keeps its mass") {
    const Fit found = run_model(
        "param t ~ uniform(-50, -20) let x = exp(t) observe 0.5 ~ normal((sqrt(1 + x) - 1) / x, "
        "0.3)",
        500);
    CHECK(fit::ks(found.draws.column("t"), [](double t) { return (t + 50) / 30; }) >
          fit::threshold);
    check_log_evidence(found, log_normal_peak - std::log(0.3));
}

TEST_CASE("a probability within a double of 1 keeps its mass under a dependent prior") {
    // Nearly all of the prior has odds near 0 or vast, where the likelihood is 1 or 1 / e. A
    // quarter of it has odds beyond 1e16.
    const Fit found = run_model(
        "param a ~ uniform(0.019, 0.021) param p ~ beta(a, a)\n"
        "observe 0 ~ neg_binomial_2(1, p / (1 - p))",
        2000);
    check_log_evidence(found, std::log(0.5 + 0.5 / std::numbers::e));
}

TEST_CASE("a noise scale keeps its tail where its square overflows") {
    // With m integrated out, the density is s^-1.01 exp(-1 / (4 s^2)) / (2 sqrt(pi)).
    const Fit found = run_model(
        "param m ~ flat param s ~ flat in [1e-3, 1e200] factor -0.01 * log(s)\n"
        "observe [0, 1] ~ normal(m, s)",
        2000);
    const auto mass_below = [](double s) {
        return 0.5 * std::tgamma(0.005) * std::pow(4, 0.005) - 100 * std::pow(s, -0.01);
    };
    CHECK(fit::ks(found.draws.column("s"), [&](double s) {
              return std::max(mass_below(s), 0.0) / mass_below(1e200);
          }) > fit::threshold);
    check_log_evidence(found, std::log(mass_below(1e200) / (2 * std::sqrt(std::numbers::pi))));
}

TEST_CASE("an endless tail is refused, however little of it lies within the doubles") {
    const std::string data = "data x = [1, 2, 3, 4, 5] data y = [90, 310, 20, 700, 0]\n";
    for (const char* text : {
             "param phi ~ flat in [0, inf] observe y ~ neg_binomial_2(9, phi)",
             "param l ~ flat observe y ~ neg_binomial_2(9, exp(l))",
             "param nu ~ flat in [1, inf] observe y ~ student_t(nu, 0, 1)",
             "param k ~ flat in [0, inf] observe y ~ normal(800 * exp(-k * x), 1)",
             "param v ~ flat param k ~ half_cauchy(1) observe y ~ normal(v * x / (k + x), 1)",
             "param m ~ flat observe y ~ mixture([0.5, 0.5], normal(0, 1), normal(m, 200))",
             "param t ~ flat in [0, 1000] factor -log(t) param u[5] ~ normal(0, t)\n"
             "observe y ~ normal(u, 1)",
             "param a ~ flat param b ~ flat param s ~ flat in [0, inf]\n"
             "observe [1, 3, 2] ~ normal(a + b * (1:3), s)",
             "param m ~ flat param w ~ flat in [0, inf] factor -2 * log(w)\n"
             "observe [1, 3, 2] ~ normal(m, 1 / sqrt(w))",
         }) {
        const std::string message = refusal<ModelError>(data + text);
        INFO(std::string(text), "\n", message);
        CHECK(mentions(message, "the posterior is improper"));
    }
}

TEST_CASE("flat and vague priors with a proper posterior are accepted") {
    const std::string data =
        "data x = [1, 2, 3, 4, 5] data y = [2.1, 2.9, 4.2, 4.4, 5.6] data n = [0, 1, 0, 1, 1]\n";
    for (const char* text : {
             ("param a ~ flat param b ~ flat param s ~ flat in [0, inf]\n"
              "observe y ~ normal(a + b * x, s)"),
             ("param m ~ flat param s ~ flat in [0, inf] factor -log(s)\n"
              "observe [1, 2] ~ normal(m, s)"),
             "param m ~ flat param s ~ flat in [0, inf] observe [1, 2, 4] ~ normal(m, s)",
             "param m ~ flat param s ~ flat in [0, inf] observe 1e-140 * y ~ normal(m, s)",
             "param a ~ flat param b ~ flat observe n ~ bernoulli_logit(a + b * x)",
             "param a ~ flat param b ~ flat observe [2, 3, 6, 7, 12] ~ poisson_log(a + b * x)",
             "param a ~ flat param k ~ uniform(0, 2) observe y ~ normal(a * exp(k * x), 0.5)",
             "param r ~ flat in [0, inf] factor -0.5 * log(r) observe 0 ~ poisson(r)",
             "param m ~ flat observe 1 ~ cauchy(m, 1)",
             "param a ~ gamma(0.005, 1) param r ~ gamma(a, 2) observe 0 ~ poisson(3 * r)",
         }) {
        INFO(std::string(text));
        CHECK(refusal<Error>(data + text) == "");
    }
}

}  // namespace modelc::testing
