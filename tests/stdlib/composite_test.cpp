#include <algorithm>
#include <numbers>

#include "core/graph/traverse.hpp"
#include "stdlib/modules/modules.hpp"
#include "tests/stdlib/fixture.hpp"
#include "tests/support/fit.hpp"

namespace modelc::testing {
namespace {

double normal_cdf(double z) { return std::erfc(-z / std::numbers::sqrt2) / 2; }

/// 1/4 of normal(-1, 0.5) and 3/4 of exponential(0.5), with weights that sum to 4.
DistributionPtr lopsided(Bench& bench, bool known) {
    const std::vector<Expr> weights{bench.number(1), known ? bench.number(3) : bench.unknown(3)};
    const std::vector<DistributionPtr> parts{bench.make("normal", {-1, 0.5}, known ? 0 : 1),
                                             bench.make("exponential", {0.5})};
    return mixture(weights, parts);
}

double lopsided_cdf(double x) {
    return normal_cdf(2 * (x + 1)) / 4 - 0.75 * std::expm1(-std::max(x, 0.0) / 2);
}

std::string message_of(const std::optional<Invalid>& invalid) {
    return invalid ? invalid->message : "valid";
}

TEST_CASE("a mixture has the weighted density, distribution function and draws") {
    for (const bool known : {true, false}) {
        Bench bench;
        Random random{18};
        const DistributionPtr made = lopsided(bench, known);
        const double peak = 0.5 / std::sqrt(2 * std::numbers::pi);
        CHECK_AGREES(std::exp(bench.value(made->log_density(bench.number(-1)))), peak);
        CHECK_AGREES(std::exp(bench.value(made->log_density(bench.number(1)))),
                     peak * std::exp(-8) + 0.375 * std::exp(-0.5));
        CHECK_AGREES(std::exp(bench.value(made->log_cdf(bench.number(1)))), lopsided_cdf(1));
        CHECK_AGREES(std::exp(bench.value(made->log_ccdf(bench.number(1)))), 1 - lopsided_cdf(1));
        CHECK(fit::ks(bench.simulate(*made, repeats(4000), random), lopsided_cdf) > fit::threshold);

        for (const Range side : {Range{-1.2, 2}, Range{-1.5, -0.5}}) {
            const DistributionPtr part = bench.cut(bench.cut(made, side.lo, 5), -9, side.hi);
            const double before = lopsided_cdf(side.lo);
            const double kept = lopsided_cdf(side.hi) - before;
            const auto cdf = [&](double x) { return (lopsided_cdf(x) - before) / kept; };
            CHECK_AGREES(std::exp(bench.value(part->log_density(bench.number(-1)))), peak / kept);
            CHECK(fit::ks(bench.simulate(*part, repeats(4000), random), cdf) > fit::threshold);
        }
    }
}

TEST_CASE("a constant mixture is one variate") {
    Bench bench;
    const DistributionPtr made = bench.cut(lopsided(bench, true), -2, infinity);
    const Variate variate = bench.variate(*made);
    CHECK(variate.law->describe() ==
          "mixture([1, 3], normal(-1, 0.5), exponential(0.5)) in [-2, inf]");
    CHECK_AGREES(std::exp(variate.law->log_mass({-5, 1})),
                 (lopsided_cdf(1) - lopsided_cdf(-2)) / (1 - lopsided_cdf(-2)));
    const Expr x = bench.unknown(-1);
    CHECK_AGREES(bench.value(variate.log_density(x)), bench.value(made->log_density(x)));
}

TEST_CASE("weights that sum to 1 are not divided by their sum") {
    Bench bench;
    const Expr w = bench.unknown(0.3, {0, 1});
    const Expr v = bench.unknown(0.6, {0, 1});
    const auto is_normalised = [&](const std::vector<Expr>& weights) {
        const std::vector<DistributionPtr> parts(weights.size(), bench.make("normal", {0, 1}));
        const Expr density = mixture(weights, parts)->log_density(bench.number(0));
        CHECK_AGREES(bench.value(density), -std::log(2 * std::numbers::pi) / 2);
        const std::vector<Expr> nodes = reachable(density);
        return std::any_of(nodes.begin(), nodes.end(), [](Expr x) { return x.is(Op::within); });
    };
    CHECK_FALSE(is_normalised({w, 1.0 - w}));
    CHECK_FALSE(is_normalised({w * v, w * (1.0 - v), 1.0 - w}));
    CHECK_FALSE(is_normalised({w * w, 2.0 * w * (1.0 - w), square(1.0 - w)}));
    CHECK(is_normalised({w, 1.0 - v}));
    CHECK(is_normalised({w, 2.0 - w}));
}

TEST_CASE("a truncation with an unknown mean is accurate in a far tail") {
    Bench bench;
    Random random{19};
    const LawPtr law = bench.law("normal", {50, 1});
    for (const double sign : {1.0, -1.0}) {
        const DistributionPtr made =
            bench.cut(bench.make("normal", {50 * sign, 1}, 1), std::min(3 * sign, 4 * sign),
                      std::max(3 * sign, 4 * sign));
        // The inverse Mills ratio at 46.
        const double hazard = 46 + 1 / (46 + 2 / (46 + 3 / (46 + 4 / 46.0)));
        CHECK_AGREES(bench.value(made->log_density(bench.number(4 * sign))), std::log(hazard));
        CHECK(bench.value(made->log_density(bench.number(4.1 * sign))) == -infinity);
        std::vector<double> draws = bench.simulate(*made, 1000, random);
        std::transform(draws.begin(), draws.end(), draws.begin(),
                       [&](double x) { return x * sign; });
        CHECK(fit_to(*law, {3, 4}, draws, random) > fit::threshold);
    }
}

TEST_CASE("vector arguments give a value for each row") {
    Bench bench;
    const Expr y = bench.graph.constant({3, 1, 3});
    const Expr p = bench.unknown(0.2, {0, 1});
    const DistributionPtr choice =
        make_distribution(*find_family("categorical"),
                          std::vector{bench.graph.stack(std::vector{p, p, 1.0 - 2.0 * p})});
    CHECK_AGREES(bench.value(sum(choice->log_density(y))), std::log(0.6 * 0.2 * 0.6));

    const DistributionPtr level = bench.make("uniform", {0, 4});
    CHECK_AGREES(bench.value(sum(level->log_density(y))), -3 * std::log(4));
    const DistributionPtr rows = truncated(level, bench.graph.constant({0, 0, 2}), bench.number(4));
    CHECK_AGREES(bench.value(sum(rows->log_density(y))), -std::log(32));

    // A dose of 0 has log odds of -inf, and no response.
    const Expr eta = p + log(bench.graph.constant({0, 1}));
    const DistributionPtr response =
        make_distribution(*find_family("binomial_logit"), std::vector{bench.number(1), eta});
    CHECK_AGREES(bench.value(sum(response->log_density(bench.graph.constant({0, 1})))),
                 -std::log1p(std::exp(-0.2)));
}

TEST_CASE("a bad constant argument is named with its role, value and row") {
    Bench bench;
    const auto check = [&](std::string_view name, const std::vector<Expr>& arguments) {
        return check_arguments(*find_family(name), arguments);
    };
    const Expr one = bench.number(1);
    CHECK(message_of(check("normal", {one, bench.number(-1)})) ==
          "normal: the scale is -1, but must be positive");
    CHECK(message_of(check("binomial", {bench.number(2.5), one})) ==
          "binomial: the number of trials is 2.5, but must be an integer");
    CHECK(message_of(check("uniform", {one, one})) ==
          "uniform: the upper end is 1, but must be above the lower end, 1");
    CHECK(message_of(check("categorical", {bench.graph.constant({0, 0})})) ==
          "categorical: the weights are all 0, but one must be positive");
    CHECK_FALSE(check("discrete_uniform", {one, one}));
    CHECK_FALSE(check("normal", {one, bench.unknown(-1)}));

    const Invalid invalid =
        check("binomial", {one, bench.graph.constant({0.5, 0, 1.5})}).value_or(Invalid{});
    CHECK(invalid.message ==
          "binomial: the probability is 1.5, but must be between 0 and 1 (row 3)");
    CHECK(invalid.argument == 1);
    CHECK(invalid.row == 2);
}

TEST_CASE("an impossible datum is named") {
    Bench bench;
    const Expr y = bench.graph.constant({0, 7, 2.5});
    CHECK(message_of(check_outcome(*bench.make("poisson", {1}, 1), y)) ==
          "poisson: the outcome is 2.5, but must be an integer (row 3)");
    CHECK(message_of(check_outcome(*bench.make("binomial", {6, 0.5}, 2), y)) ==
          "binomial: the outcome is 7, but must be at most 6 (row 2)");
    CHECK(message_of(check_outcome(*bench.make("gamma", {2, 1}), y)) ==
          "gamma: the outcome is 0, but must be positive (row 1)");
    CHECK(message_of(check_outcome(*bench.cut(bench.make("normal", {0, 1}), 0, 5), y)) ==
          "the outcome is 7, but the truncation means that it must be at most 5 (row 2)");
    CHECK_FALSE(check_outcome(*bench.make("exponential", {1}), y));
    CHECK_FALSE(check_outcome(*bench.make("von_mises", {0, 1}), y));
    CHECK_FALSE(check_outcome(*lopsided(bench, true), -y));
}

TEST_CASE("a bad truncation or mixture is named") {
    Bench bench;
    const auto check = [&](const DistributionPtr& whole, double lo, double hi) {
        return message_of(check_truncation(whole, bench.number(lo), bench.number(hi)));
    };
    const DistributionPtr counts = bench.make("poisson", {2});
    const DistributionPtr sizes = bench.make("gamma", {2, 1}, 1);
    CHECK(check(sizes, 3, 2) ==
          "truncation: the upper end is 2, but must be above the lower end, 3");
    CHECK(check(sizes, -2, 0) == "truncation: the distribution has zero mass in [-2, 0]");
    CHECK(check(counts, 1.2, 1.8) == "truncation: poisson(2) has zero mass in [1.2, 1.8]");
    CHECK(check(counts, 3, 3) == "valid");
    CHECK(check(bench.make("normal", {50, 1}), 3, 4) == "valid");
    CHECK(check(bench.make("von_mises", {0, 1}), -1, 3) == "valid");
    CHECK(check(bench.make("von_mises", {0, 1}), 0, 6).starts_with("von_mises: a truncation must"));

    const std::vector<Expr> halves(2, bench.number(0.5));
    CHECK(message_of(check_mixture(halves, std::vector{counts, sizes})) ==
          "mixture: the components must be all discrete or all continuous");
    CHECK(
        message_of(check_mixture(std::vector{halves[0], -halves[0]}, std::vector{sizes, sizes})) ==
        "mixture: weight 2 is -0.5, but must not be negative");
}

TEST_CASE("the modules are built in") {
    CHECK(module_names() ==
          std::vector<std::string_view>{"dose_response", "growth", "kinetics", "peaks"});
    CHECK(module_source("kinetics").value_or("").find("fn michaelis_menten") !=
          std::string_view::npos);
    CHECK_FALSE(module_source("kinetic"));
}

}  // namespace
}  // namespace modelc::testing
