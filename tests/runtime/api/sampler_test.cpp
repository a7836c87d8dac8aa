#include <doctest/doctest.h>
#include <fmt/core.h>

#include <algorithm>
#include <boost/math/special_functions/gamma.hpp>
#include <numbers>

#include "tests/runtime/api/sampling.hpp"
#include "tests/support/fit.hpp"
#include "tests/support/random_models.hpp"

namespace modelc::testing {
namespace {

/// Forty rows of data, with the predictor shifted and a unit for a parameter to be measured in.
std::string regression(const std::string& statements, double shift, double unit) {
    return fmt::format(
        "let unit = {} let x = {} + (1:40) / 10 let wobble = sin(17 * (1:40))\n"
        "let y = 4 * (1:40) / (8 + (1:40)) + wobble / 5 let won = wobble + (1:40) / 20 > 1\n{}",
        unit, shift, statements);
}

double cost_of(const std::string& text) {
    const Summary summary = run_model(text).summary;
    return static_cast<double>(summary.likelihood_evaluations + 30 * summary.bound_evaluations);
}

}  // namespace

TEST_CASE("a flat linear regression has its Student t posterior and its exact evidence") {
    // x is centred, with a sum of squares of 28. The least-squares slope is 1.
    const Fit found = run_model(
        "let x = (1:7) - 4 data y = [1, 3, 3, 5, 5, 7, 7]\n"
        "param a ~ flat param b ~ flat param log_sd ~ flat observe y ~ normal(a + b * x, "
        "exp(log_sd))",
        20'000);
    constexpr double squares = 12.0 / 7;
    const auto student_5_cdf = [](double t) {
        const double c = 1 / (1 + t * t / 5);
        return 0.5 + (std::atan(t / std::sqrt(5.0)) + t / std::sqrt(5.0) * c * (1 + 2 * c / 3)) /
                         std::numbers::pi;
    };
    CHECK(fit::ks(found.draws.column("b"), [&](double b) {
              return student_5_cdf((b - 1) / std::sqrt(squares / 5 / 28));
          }) > fit::threshold);
    const double truth = std::log(0.5 * 0.75 * std::sqrt(std::numbers::pi)) -
                         2.5 * std::log(std::numbers::pi * squares) - 0.5 * std::log(7 * 28.0);
    CHECK(std::abs(found.summary.log_evidence - truth) < 1e-4);
    CHECK(found.summary.bound_evaluations < 30);
}

TEST_CASE("a squeezed regression has its gamma posterior and its exact evidence") {
    // Few counts leave many proposals undecided, and many counts leave almost none.
    for (const int gap : {40, 1}) {
        CAPTURE(gap);
        const Fit found = run_model(
            fmt::format("let row = 1:240 let count = floor(row / {0}) - floor((row - 1) / {0})\n"
                        "param a ~ flat param b ~ flat output late = exp(a + b)\n"
                        "observe count ~ poisson_log(log(row) + a + b * (row > 120))",
                        gap),
            20'000);
        const int shape = 120 / gap;
        constexpr double early_exposure = 60 * 121;
        constexpr double late_exposure = 60 * 361;
        CHECK(fit::ks(found.draws.column("late"), [&](double rate) {
                  return boost::math::gamma_p(shape, rate * late_exposure);
              }) > fit::threshold);
        const double truth = 2 * std::lgamma(shape) -
                             shape * std::log(early_exposure * late_exposure) +
                             2 * shape * std::log(gap) + std::lgamma(2 * shape + 1);
        CHECK(std::abs(found.summary.log_evidence - truth) < 4 * found.summary.log_evidence_se);
        CHECK(found.summary.likelihood_evaluations > 0);
        CHECK(found.summary.likelihood_evaluations < (gap == 1 ? 2000 : 25'000));
    }
}

TEST_CASE("a hundred normal groups cost no more bounds than eight") {
    const auto schools = [](int count) {
        return run_model(
            fmt::format("let y = 10 * sin(1:{0}) let sd = 9 + cos(1:{0}) param mu ~ normal(0, 5) "
                        "param tau ~ half_cauchy(5)\n"
                        "param theta[{0}] ~ normal(mu, tau) observe y ~ normal(theta, sd)\n"
                        "output z = (theta[3] - (y[3] * tau^2 + mu * sd[3]^2) / (tau^2 + sd[3]^2)) "
                        "* sqrt(1 / tau^2 + 1 / sd[3]^2)",
                        count));
    };
    const Fit many = schools(100);
    CHECK(fit::ks(many.draws.column("z"), standard_normal_cdf) > fit::threshold);
    CHECK(many.summary.bound_evaluations < 3 * schools(8).summary.bound_evaluations);
}

TEST_CASE(
    "three interchangeable labels take each order equally often, and the evidence counts them "
    "all") {
    const std::string data = "data y = [-3, -3.2, 0.1, 0, 3, 3.3] ";
    const std::string mixture =
        " observe y ~ mixture([1, 1, 1], normal(m[1], 0.5), normal(m[2], 0.5), normal(m[3], 0.5))";
    const std::string symmetric = data + "param m[3] ~ normal(0, 5)" + mixture;
    const std::string unequal = data + "param m[3] ~ normal([0, 0, 1e-9], 5)" + mixture;
    CHECK(mentions(Model::from_string(symmetric).explain(), "interchangeable"));
    CHECK_FALSE(mentions(Model::from_string(unequal).explain(), "interchangeable"));
    const Fit found = run_model(symmetric);
    std::vector<int> counts(8);
    for (std::size_t row = 0; row < found.draws.size(); ++row) {
        const std::span<const double> m = found.draws.row(row);
        ++counts[(m[0] < m[1] ? 1U : 0U) + (m[1] < m[2] ? 2U : 0U) + (m[2] < m[0] ? 4U : 0U)];
    }
    constexpr double sixth = 1.0 / 6;
    CHECK(fit::chi_square(counts, {0, sixth, sixth, sixth, sixth, sixth, sixth, 0}) >
          fit::threshold);
    const Summary plain = run_model(unequal).summary;
    CHECK(std::abs(found.summary.log_evidence - plain.log_evidence) <
          4.5 * std::hypot(found.summary.log_evidence_se, plain.log_evidence_se));
}

TEST_CASE("a weight is reflected with its labels only if its prior is symmetric") {
    const auto explain = [](const char* prior) {
        return Model::from_string(
                   fmt::format("param m[2] ~ normal(0, 5) param w ~ {} observe [1, 2, 7] ~ "
                               "mixture([w, 1 - w], normal(m[1], 1), normal(m[2], 1))",
                               prior))
            .explain();
    };
    CHECK(mentions(explain("beta(2, 2)"), "interchangeable"));
    CHECK_FALSE(mentions(explain("beta(2, 3)"), "interchangeable"));
    CHECK_FALSE(mentions(explain("uniform(0, 0.9)"), "interchangeable"));
}

TEST_CASE("units and offsets change the cost by less than 5 times") {
    for (const char* statements :
         {"param a ~ flat param b ~ normal(0, 9 * unit) param s ~ half_cauchy(1) observe y ~ "
          "normal(a + b / unit * x, s)",
          "param a ~ normal(0, 1e4) param b ~ normal(0, 9 * unit) observe won ~ bernoulli_logit(a "
          "+ b / unit * x)",
          "param v ~ normal(4, 4) in [0, inf] param k ~ lognormal(log(unit), 2) param s ~ "
          "half_cauchy(1)\n"
          "let conc = x - x[1] + 0.1 observe y ~ normal(v * conc / (k / unit + conc), s)"}) {
        INFO(std::string(statements));
        const double plain = cost_of(regression(statements, 0, 1));
        for (const double cost :
             {cost_of(regression(statements, 2000, 1)), cost_of(regression(statements, 0, 1e6)),
              cost_of(regression(statements, 0, 1e-6))}) {
            CHECK(std::max(cost / plain, plain / cost) < 5);
        }
    }
}

TEST_CASE("the stated 95% interval covers the evidence about 95% of the time") {
    const Model model =
        Model::from_string("param rate ~ exponential(1) observe [2, 0, 3] ~ poisson(rate)");
    const double truth = std::log(120.0 / 4096 / 12);
    int covered = 0;
    for (std::uint64_t seed = 0; seed < 200; ++seed) {
        Sampler sampler(model, {.seed = seed, .expected_draws = 500});
        sampler.draw(500);
        const Summary summary = sampler.summary();
        covered += std::abs(summary.log_evidence - truth) < 1.96 * summary.log_evidence_se ? 1 : 0;
        CHECK(summary.log_evidence_lower < truth);
        CHECK(summary.log_evidence_upper > truth);
    }
    MESSAGE("covered ", covered, " of 200");
    CHECK(covered >= 180);
    CHECK(covered <= 198);
}

TEST_CASE("draws past those expected stay exact, and do not depend on threads") {
    const Model model = Model::from_string(
        "param p ~ beta(2, 1) observe [1, 1, 1] ~ bernoulli(p) predict z ~ normal(p, 1)");
    Sampler one(model, {.expected_draws = 1, .threads = 1});
    Sampler three(model, {.expected_draws = 1, .threads = 3});
    const Draws draws = one.draw(50'000);
    three.draw(1234);
    CHECK(three.draw(50'000 - 1234).at("z", 48'000) == draws.at("z", 49'234));
    CHECK(fit::ks(draws.column("p"), [](double p) { return std::pow(p, 5); }) > fit::threshold);
    CHECK(std::abs(one.summary().log_evidence - std::log(0.4)) <
          4.5 * one.summary().log_evidence_se);
}

TEST_CASE("MPFR arithmetic and a truncated user distribution give the right draws and evidence") {
    const Fit found =
        run_model("distribution decay(x | r) = -r * x param t ~ decay(2) in [0, inf] factor -t",
                  4000, {.arithmetic = Arithmetic::mpfr});
    CHECK(fit::ks(found.draws.column("t"), [](double t) { return -std::expm1(-3 * t); }) >
          fit::threshold);
    CHECK(std::abs(found.summary.log_evidence - std::log(2.0 / 3)) <
          4.5 * found.summary.log_evidence_se);
}

// Talts and others (2018): the rank of a prior draw among the draws given its data is uniform.
TEST_CASE("simulation-based calibration, with discrete, hierarchical and mixture parts") {
    struct Study {
        const char* priors;
        const char* likelihood;
        std::size_t parameters;
    };
    for (const Study study :
         {Study{
              "param k ~ discrete_uniform(1, 7) param early ~ gamma(3, 1) param late ~ gamma(3, 1)",
              "poisson(if (1:8) <= k then early else late)", 3},
          Study{"param mu ~ normal(0, 2) param tau ~ lognormal(0, 0.5) param e[4] ~ normal(mu, "
                "tau) param s ~ uniform(0.5, 2)",
                "normal(e[[1, 1, 2, 2, 3, 3, 4, 4]], s)", 7},
          Study{"param m[2] ~ normal(0, 3) param w ~ beta(3, 3)",
                "mixture([w, 1 - w], normal(m[1] + 0 * (1:8), 1), normal(m[2] + 0 * (1:8), 1))", 3},
          Study{"param rate ~ gamma(4, 1) param n ~ poisson(rate)", "normal(n * (1:8) / 8, 2)",
                2}}) {
        INFO(std::string(study.priors));
        constexpr std::size_t runs = repeats(150);
        constexpr std::size_t draws = 4;
        const Draws truths =
            run_model(fmt::format("{} predict y ~ {}", study.priors, study.likelihood), runs).draws;
        const Program program = Program::from_string(
            fmt::format("data y {} observe y ~ {}", study.priors, study.likelihood));
        std::vector<std::vector<int>> ranks(study.parameters, std::vector<int>(draws + 1));
        Random ties{10};
        for (std::size_t run = 0; run < runs; ++run) {
            const std::span<const double> truth = truths.row(run);
            Data data;
            data.set("y", std::vector<double>(truth.end() - 8, truth.end()));
            const Draws posterior =
                Sampler(program.bind(data), {.seed = run, .expected_draws = draws}).draw(draws);
            for (std::size_t j = 0; j < study.parameters; ++j) {
                std::size_t lower = 0;
                std::size_t tied = 0;
                for (std::size_t row = 0; row < draws; ++row) {
                    lower += posterior.row(row)[j] < truth[j] ? 1 : 0;
                    tied += posterior.row(row)[j] == truth[j] ? 1 : 0;
                }
                ++ranks[j][lower + below(ties, tied + 1)];
            }
        }
        for (const std::vector<int>& counts : ranks) {
            CHECK(fit::chi_square(counts, std::vector<double>(draws + 1, 1.0 / (draws + 1))) >
                  fit::threshold);
        }
    }
}

}  // namespace modelc::testing
