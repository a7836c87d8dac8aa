// Densities that are written out by hand keep their values, and get bounds that hold them.

#include <doctest/doctest.h>

#include "tests/compiler/rewrite/rewritten.hpp"

namespace modelc::testing {
namespace {

std::string rows_and_priors(Random& random) {
    return random_rows(random) +
           "param m ~ normal(0, 2) param b ~ normal(0, 0.5) param s ~ lognormal(0.5, 1)\n"
           "param t ~ half_normal(2) param k ~ uniform(-0.3, 0.5) param rho ~ uniform(-1, 1)\n"
           "let z = (y - m) / s let event = count > 1\n";
}

/// The rewrites here change no coordinate but by standardising residuals, whose Jacobian is known.
void check_same_density(std::uint64_t key, std::string_view note,
                        std::initializer_list<const char*> models) {
    int defined = 0;
    for_rewritten(key, models, rows_and_priors, [&](const Rewritten& own, Random& random) {
        REQUIRE(own.notes(note));
        for (int count = 0; count < 6; ++count) {
            const Point z = own.random_point(random);
            const double truth = own.model_log_density(own.original_point(z)) +
                                 total_at(own.problem.log_jacobian, z) - own.log_laws(z);
            if (!(truth < -1e100)) {
                own.check_rest(z, truth, 1e-9 * (1 + std::abs(truth)), random);
            }
            defined += truth > -1e100 ? 1 : 0;
        }
    });
    CHECK(defined > 20);
}

/// The upper bound of the widest block's density, on its whole domain.
double greatest_rest(const std::string& text) {
    const Problem problem = rewrite(compile_text(text), Rewriting::everything);
    Box box;
    for (const BlockAxis& axis : problem.blocks.at(0).axes) {
        box.push_back(axis.coordinate.domain);
    }
    return enclose(problem.blocks[0].rest, box, Arithmetic::fast)[0].hi;
}

}  // namespace

TEST_CASE("a log that is divided by its own small factor keeps its value") {
    check_same_density(
        89, "is bounded as one function",
        {"factor -log(s) - (1 + 1 / k) * log(1 + k * z) - (1 + k * z)^(-1 / k)",
         "let u = (1 - k * (y - m) / s)^(1 / k) factor (1 - k) * log(u) - u - log(s)",
         "factor -(k + 1) * log1p(x * k / s) / k - log(s)",
         "observe y ~ normal(m * log(1 + k * x) / (2 * k), 1)"});
}

TEST_CASE("rows with one peak keep their values, under their caps") {
    check_same_density(90, "bounded whole",
                       {"factor -log(s) - z - exp(-z)", "factor (m - y) / s - 3 * exp(-z)",
                        "factor event * (log(t / s) + (t - 1) * log(x / s)) - (x / s)^t",
                        "let rate = t / exp(m + b * x) factor t * log(rate) - rate * x",
                        "factor k * z - x * exp(z)", "factor -z - 2 * log(1 + exp(-z)) - log(s)",
                        ("let a = exp(m + b * y) factor event * (t - 1) * log(x / a) - "
                         "(1 + event) * log(1 + (x / a)^t)"),
                        "factor if k < 0.1 then -z - exp(-z) else -z^2"});
}

TEST_CASE("a choice among alternatives keeps its value, and is never above 0") {
    const char* const by_weights =
        "factor (count == 1) * (m + b * x) + (count == 2) * k * y - log(1 + exp(m + b * x) + exp(k "
        "* y))";
    check_same_density(92, "bounded whole",
                       {by_weights,
                        "let u = exp(m * x) let v = exp(b + k * y)\n"
                        "factor log((if event then u else v) / (u + v + exp(rho * x)))"});
    CHECK(greatest_rest(std::string("data count = [0, 1, 2] data x = [1, 2, 3] data y = [2, 0, 1]\n"
                                    "param m ~ flat param b ~ flat param k ~ flat\n") +
                        by_weights) < 1e-9);
}

TEST_CASE("a quadratic form in residuals keeps its value as completed squares") {
    check_same_density(91, "completed squares",
                       {"let v = (x - b) / t\n"
                        "factor -log(2 * pi * s * t * sqrt(1 - rho^2)) - (z^2 - 2 * rho * z * v + "
                        "v^2) / (2 * (1 - rho^2))",
                        "let u = m + b * count - y let v = x - k\n"
                        "factor -0.5 * log(1 - rho^2) - 0.5 / (1 - rho^2) * (u^2 / s^2 + v^2 / t^2 "
                        "+ 2 * rho * u * v / (s * t))",
                        "observe y ~ normal(m + rho * s / t * (x - b), s * sqrt(1 - rho^2))"});
}

TEST_CASE("a Gumbel and a logistic row that are written by hand are bounded on the whole domain") {
    const std::string start =
        "data y = [1, 2, 4] param m ~ normal(0, 9) param s ~ lognormal(0, 1)\n"
        "let z = (y - m) / s\n";
    CHECK(greatest_rest(start + "factor -z - exp(-z)") == doctest::Approx(-3));
    CHECK(greatest_rest(start + "factor -z - 2 * log(1 + exp(-z))") < 1e-9);
}

TEST_CASE("so is a Poisson row whose linear part could be summed") {
    CHECK(greatest_rest("data y = [1, 2, 4] data x = [0, 1, 2]\n"
                        "param a ~ normal(0, 9) param b ~ normal(0, 9)\n"
                        "factor sum(y * (a + b * x) - exp(a + b * x))") ==
          doctest::Approx(2 * std::log(2) + 4 * std::log(4) - 7));
}

}  // namespace modelc::testing
