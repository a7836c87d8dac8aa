#include "modelc/evaluator.hpp"

#include <doctest/doctest.h>

#include <limits>
#include <numbers>
#include <stdexcept>

#include "tests/runtime/api/sampling.hpp"

namespace modelc::testing {
namespace {

using Values = std::vector<double>;

constexpr double no_density = -std::numeric_limits<double>::infinity();

double normal_at(double x, double mean, double sd) {
    return -0.5 * std::pow((x - mean) / sd, 2) - std::log(sd * std::sqrt(2 * std::numbers::pi));
}

void check_values(const Values& found, const Values& expected, double error = 1e-10) {
    REQUIRE(found.size() == expected.size());
    for (std::size_t k = 0; k < found.size(); ++k) {
        CAPTURE(k);
        CHECK(found[k] == doctest::Approx(expected[k]).epsilon(error));
    }
}

Evaluator evaluator_of(const std::string& text) { return Evaluator(Model::from_string(text)); }

}  // namespace

TEST_CASE("an evaluator has the densities of a hierarchy as it is written") {
    const Evaluator evaluator = evaluator_of(R"(
        param tau ~ exponential(2)
        output twice = 2 * tau
        param e[2] ~ normal(1, tau)
        observe [3, 4, 5] ~ normal(e[[1, 2, 2]], 2)
        factor -tau
        require e[1] < 10)");
    const Values point{0.5, 2, -1};
    const Values rows{normal_at(3, 2, 2), normal_at(4, -1, 2), normal_at(5, -1, 2)};
    check_values(evaluator.log_prior(point),
                 {std::log(2) - 1 + normal_at(2, 1, 0.5) + normal_at(-1, 1, 0.5)});
    check_values(evaluator.log_likelihood(point), {rows[0] + rows[1] + rows[2] - 0.5});
    check_values(evaluator.pointwise_log_likelihood(0, point), rows);
    check_values(evaluator.forecast(0, point, 1).centre, {2, -1, -1});
    check_values(evaluator.prior_transform(Values{0.75, 0.5, standard_normal_cdf(-3)}),
                 {std::log(2), 1, 1 - 3 * std::log(2)});
    CHECK(evaluator.log_prior(Values{-1, 0, 0})[0] == no_density);
    CHECK(evaluator.log_likelihood(Values{1, 11, 0})[0] == no_density);
    CHECK_THROWS_AS((void)evaluator.log_prior(Values{1, 2}), ModelError);
    CHECK_THROWS_AS((void)evaluator.prior_transform(Values{2, 0.5, 0.5}), ModelError);
    CHECK_THROWS_AS((void)evaluator.curves(1), std::out_of_range);
}

TEST_CASE("an evaluator divides truncated user distributions by their mass") {
    const Evaluator evaluator = evaluator_of(R"(
        distribution ramp(x) = log(x)
        param a ~ ramp() in [1, 3]
        observe [2, 4] ~ ramp() in [1, 5])");
    check_values(evaluator.log_prior(Values{2}), {std::log(2.0 / 4)}, 1e-5);
    check_values(evaluator.log_likelihood(Values{2}), {std::log(8.0 / 144)}, 1e-5);
    check_values(evaluator.pointwise_log_likelihood(0, Values{2}),
                 {std::log(2.0 / 12), std::log(4.0 / 12)}, 1e-5);
    CHECK(evaluator.forecast(0, Values{2}, 1).outcome.empty());
    CHECK_THROWS_AS((void)evaluator.prior_transform(Values{0.5}), ModelError);
}

TEST_CASE("a curve holds between the data, and keeps the data's own mean") {
    const std::vector<Curve> curves = evaluator_of(R"(
        data w = [7, 1, 4, 2, 9]
        data x = [0, 1, 2, 3, 14]
        fn centred(v) = v - mean(v)
        param a ~ normal(0, 1)
        observe [1, 2, 3, 4, 5] ~ normal(sin(a * centred(x)) + max(x), w))")
                                          .curves(0);
    REQUIRE(curves.size() == 1);
    CHECK(curves[0].predictor_name == "x");
    const Forecast forecast = curves[0].forecast(Values{2}, 1, Values{0.5, 9});
    check_values(forecast.centre, {std::sin(-7) + 14, std::sin(10) + 14});
    CHECK(forecast.outcome.empty());
    CHECK_THROWS_AS(curves[0].forecast(Values{2}, 1, Values{15}), ModelError);
}

TEST_CASE("each label has a curve, whatever its number of trials") {
    const std::vector<Curve> curves = evaluator_of(R"(
        data drug = ["b", "a", "b", "a", "b", "a"]
        data dose = [1, 1, 2, 2, 4, 4]
        data n = [5, 6, 7, 8, 9, 10]
        param half[drug] ~ lognormal(0, 1)
        observe [1, 2, 3, 4, 5, 6] ~ binomial(n, dose / (dose + half[drug])))")
                                          .curves(0);
    REQUIRE(curves.size() == 2);
    CHECK(curves[1].label == "drug = a");
    CHECK(curves[1].rows == std::vector<std::size_t>{1, 3, 5});
    check_values(curves[0].forecast(Values{1, 9}, 1, Values{3}).centre, {0.75});
    check_values(curves[1].forecast(Values{1, 9}, 1, Values{3}).centre, {0.25});
}

TEST_CASE("two predictors make no curve") {
    CHECK(evaluator_of(R"(
        data u = [1, 2, 3, 4, 5, 6]
        data v = [3, 1, 4, 8, 5, 9]
        param b[2] ~ normal(0, 1)
        observe u + v ~ normal(b[1] * u + b[2] * v, 1))")
              .curves(0)
              .empty());
}

}  // namespace modelc::testing
