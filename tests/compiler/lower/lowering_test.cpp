#include <doctest/doctest.h>

#include <cmath>
#include <numbers>

#include "tests/compiler/lower/front_end.hpp"

namespace modelc::front_end {
namespace {

using Numbers = std::vector<double>;

void check_same(const Numbers& got, const Numbers& wanted) {
    REQUIRE(got.size() == wanted.size());
    for (std::size_t k = 0; k < got.size(); ++k) {
        if (std::isnan(wanted[k])) {
            CHECK(std::isnan(got[k]));
        } else if (got[k] != wanted[k]) {
            CHECK(got[k] == doctest::Approx(wanted[k]).epsilon(1e-12));
        }
    }
}

double log_normal_density(double x, double mean, double sd) {
    return -0.5 * std::pow((x - mean) / sd, 2) - std::log(sd * std::sqrt(2 * std::numbers::pi));
}

TEST_CASE("expressions have their documented values") {
    const std::string prelude = R"(
        param a ~ flat  param b[3] ~ flat  param k ~ discrete_uniform(0, 4)
        data x = [10, 20, 30, 40]  data g = [3, 0, 1, 3]  data X = [[1, 2, 3], [4, 5, 6]]
        fn twice(a) = 2 * a  fn shifted(v) = v + a  fn tanh(v) = 7  fn logistic(v) = v
        distribution slope(v | s) = -s * v  distribution level(v) = -1
        distribution joint(v) = -sum(v)
        output result = )";
    const Numbers point{0.5, 1, 4, 2, 2};
    const double near = log_normal_density(1, 0.5, 2);
    const std::vector<std::pair<std::string, Numbers>> cases{
        {"8 / 4 / 2 - 3 - -a^2", {-1.75}},
        {"2^3^2 + a^-2", {516}},
        {"[a < 1, a <= 0.5, a > 0.5, a >= 0.5, a == 1, a != 1]", {1, 1, 0, 1, 0, 1}},
        {"[a and 3, a and 0, 0 or a, not a, 0 or 0]", {1, 0, 1, 0, 0}},
        {"[cos(pi), -inf, atan2(a, 0)]", {-1, -infinity, std::numbers::pi / 2}},
        {"a * x + (1:4)", {6, 12, 18, 24}},
        {"x[2:length(x) - 1] + [a]", {20.5, 30.5}},
        {"(a * x)[[4, 4, 1]][2:3]", {20, 5}},
        {"b[[3, 1, 2, 3]]", {2, 1, 4, 2}},
        {"[b[k], x[k + 2], x[k + 3], b[k - 2]]", {4, 40, undefined, undefined}},
        {"x[k + (0:2)]", {20, 30, 40}},
        {"[sum(b), mean(a * x), length(b), min(b), max(b), sum(a)]", {7, 12.5, 3, 1, 4, 0.5}},
        {"max(b, 1.5, a)", {1.5, 4, 2}},
        {"min(a * [9, 8, 7, 6, 5, 4, 3]) + max(x)", {41.5}},
        {"log_sum_exp(b)", {std::log(std::exp(1) + std::exp(4) + std::exp(2))}},
        {"log_sum_exp(a + [1000, 1000])", {1000.5 + std::log(2)}},
        {"dot(X, b)", {15, 36}},
        {"[dot(b, [1, 2, 3]), X[2, 1], sum(X[1:2, 3])]", {15, 4, 9}},
        {"if 1 then a else b[0] + log_pdf(normal(0, -1), 0)", {0.5}},
        {"if a > 1 then sqrt(-a) else if a > 0 then 2 else 3", {2}},
        {"if g > 0 then b[g] else -1", {2, -1, 1, 2}},
        {"if g == 3 then 9 else if g == 0 then 8 else b[g]", {9, 8, 1, 9}},
        {"g > 0 and b[g] > 1", {1, 0, 0, 1}},
        {"if g > 0 then sum(b[g]) else 0", {undefined, 0, undefined, undefined}},
        {"if g == 0 then 0 else log_pdf(exponential(g), 0)", {std::log(3), 0, 0, std::log(3)}},
        {"if g > 0 then sum(if g == 0 then 5 else 0) else 1", {5, 1, 5, 5}},
        {"if g > 0 then 1 else if g == 0 then 2 else b[9] + log_pdf(normal(0, -1), 0)",
         {1, 2, 1, 1}},
        {"if x > 0 then a else b[7]", {0.5, 0.5, 0.5, 0.5}},
        {"sqrt(-a)", {undefined}},
        {"twice(twice(b)) + shifted(1) + tanh(0)", {12.5, 24.5, 16.5}},
        {"log_pdf(logistic(0, 1), logistic(0))", {std::log(0.25)}},
        {"log_pdf(normal(a, 2), 1)", {near}},
        {"log_cdf(exponential(2), a) + log_ccdf(exponential(2), a)",
         {std::log1p(-std::exp(-1)) - 1}},
        {"log_pdf(normal(a, 2) in [a, inf], [1, 0])", {near + std::log(2), -infinity}},
        {"log_pdf(categorical(b), [2, 1])", {std::log(4.0 / 7), std::log(1.0 / 7)}},
        {"log_pdf(slope(a), b)", {-0.5, -2, -1}},
        {"log_pdf(level, b)", {-1, -1, -1}},
        {"log_pdf(joint(), b)", {-7}},
        {"log_pdf(mixture([a, 1 - a], slope(3), normal(a, 2) in [a, inf]), 1)",
         {std::log(0.5 * std::exp(-3) + std::exp(near))}},
        {"log_pdf(mixture(b[1:2], level, poisson(1)), 0)", {-1}},
        {"log_pdf(mixture([[1, 0], [0, 1]], uniform(0, 1), uniform(0, 2)), a)", {0, -std::log(2)}},
    };
    for (const auto& entry : cases) {
        CAPTURE(entry.first);
        const CompiledModel model = compile_text(prelude + entry.first);
        check_same(evaluate(model.outputs.back().value, point), entry.second);
    }
}

TEST_CASE("columns follow the declarations, and keep their shapes") {
    const CompiledModel model = compile_text(R"(
        param w[1] ~ normal(0, 1)  output twice = 2 * w  let m = w[1]  output m = m
        param pi ~ beta(2, 2)  predict z ~ normal([1, 2], pi)  predict u[2] ~ poisson(3)
        output top = max(z)  param σ ~ exponential(1))");
    CHECK(names_of(model) == std::vector<std::string>{"w[1]", "twice[1]", "m", "pi", "z[1]", "z[2]",
                                                      "u[1]", "u[2]", "top", "σ"});
    REQUIRE(model.parameters.size() == 3);
    CHECK(model.parameters[1].column == 3);
    CHECK(model.parameters[1].lower == 0);
    CHECK(model.parameters[1].upper == 1);
    CHECK(model.parameters[2].upper == infinity);
    CHECK(model.outputs[5].value.kind() == Kind::noise);
    CHECK(model.outputs[5].value.size() == 2);
    CHECK(model.statements.empty());
}

TEST_CASE("constant priors become coordinates with laws") {
    const CompiledModel model = compile_text(R"(
        param b[2] ~ normal([1, 5], 2)  param s ~ gamma(2, 1)  param n ~ poisson(4) in [1.5, 6]
        param f ~ flat in [0, inf])");
    const std::vector<Coordinate>& coordinates = model.coordinates;
    REQUIRE(coordinates.size() == 5);
    CHECK(coordinates[1].name == "b[2]");
    check_same(evaluate(coordinates[1].log_density, Numbers{0, 4}), {log_normal_density(4, 5, 2)});
    CHECK(coordinates[2].domain.lo == smallest);
    CHECK(coordinates[2].domain.hi == largest);
    CHECK(coordinates[3].integer);
    CHECK(coordinates[3].domain.lo == 2);
    CHECK(!coordinates[3].improper);
    CHECK(coordinates[4].improper);
    CHECK(!coordinates[4].law);
    CHECK(coordinates[4].domain.lo == smallest);
    CHECK(columns_at(model, {1, 2, 3, 4, 5}) == Numbers{1, 2, 3, 4, 5});
    CHECK(model.statements.empty());
}

TEST_CASE("a dependent prior is undefined just where its arguments are invalid") {
    const std::string prelude = "param a ~ normal(0, 1) param t ~ half_cauchy(1) param x";
    for (const char* safe : {"[8] ~ normal(a, t)", " ~ normal(0, exp(a / 2))", " ~ uniform(0, t)",
                             " ~ normal(a, 1 / sqrt(t))", " ~ normal(a, t) in [0, inf]"}) {
        CAPTURE(safe);
        CHECK(compile_text(prelude + safe).statements.empty());
    }
    for (const char* risky :
         {" ~ normal(0, a)", " ~ normal(log(a), 1)", " ~ uniform(0, a)", " ~ bernoulli(a)",
          " ~ poisson(a)", " ~ binomial(a + 0.5, 0.5)", " ~ categorical([a, 1])",
          " ~ exponential(1) in [-5, a]", " ~ normal(0, 1) in [0, a]",
          " ~ mixture([a, 2], normal(0, 1), normal(1, 1))",
          " ~ mixture([1, 1], normal(0, 1), normal(1, a))"}) {
        CAPTURE(risky);
        const CompiledModel model = compile_text(prelude + risky);
        CHECK(terms_at(model, {0.5, 1, 0.5, 0.5, 0.5}) == 0);
        CHECK(std::isnan(terms_at(model, {-1, 1, 0.5, 0.5, 0.5})));
    }
}

TEST_CASE("priors without a law become terms") {
    const CompiledModel flat = compile_text("param a ~ uniform(0, 2) param x ~ flat in [a, 3]");
    CHECK(flat.coordinates[1].domain.hi == 3);
    CHECK(terms_at(flat, {1, 2}) == 0);
    CHECK(terms_at(flat, {1, 0.5}) == -infinity);

    const CompiledModel user = compile_text(R"(
        distribution slope(x | s) = -s * x
        param a ~ normal(0, 1)  param x[3] ~ slope([1, 2, 1]) in [0, 4]  observe [1, 2] ~ slope(3) in [1, inf])");
    CHECK(!user.coordinates[1].law);
    CHECK(!user.coordinates[1].improper);
    CHECK(terms_at(user, {0, 1, 2, 3}) == -8 - 9);
    REQUIRE(user.normalisers.size() == 3);
    const Numbers slopes{1, 2, 3};
    const Numbers counts{2, 1, 2};
    for (std::size_t k = 0; k < 3; ++k) {
        CHECK(evaluate(user.normalisers[k].log_density, Numbers{2}) == Numbers{-2 * slopes[k]});
        CHECK(user.normalisers[k].count == counts[k]);
    }
    CHECK(user.normalisers[0].side.hi == 4);
    CHECK(user.normalisers[2].side.lo == 1);
}

TEST_CASE("each statement is one term, and the prior alone keeps only require") {
    const std::string text = R"(
        param a ~ normal(0, 1)  observe [1, 1, 3] ~ normal(a, 2)  factor a * [1, 2]
        require a > [0, -1]  observe [5, 5] ~ uniform(0, 10))";
    const CompiledModel model = compile_text(text);
    REQUIRE(model.statements.size() == 4);
    CHECK(model.statements[0].log_density.size() == 3);
    CHECK(text_of(model.statements[1].span) == "factor a * [1, 2]");
    check_same({terms_at(model, {1})},
               {2 * log_normal_density(1, 1, 2) + log_normal_density(3, 1, 2) + 3 - std::log(100)});
    CHECK(terms_at(model, {-0.5}) == -infinity);

    const CompiledModel prior = compile_text(text, {.prior_only = true});
    CHECK(terms_at(prior, {1}) == 0);
    CHECK(terms_at(prior, {-0.5}) == -infinity);
}

TEST_CASE("replicates follow the model's own columns") {
    const CompiledModel model = compile_text(R"(
        data x = 1:2000  data y = 2 * x  data z = x^2  distribution own(v) = -v^2
        param a ~ normal(0, 1)
        observe y ~ poisson_log(a * (x - mean(z)) / 1e6)  observe y ~ normal(a * x + z, 1)
        observe y ~ own  observe a ~ normal(0, 1)  output last = a)",
                                             {.replicate = true});
    REQUIRE(model.replicates.size() == 2);
    const Replicate& counts = model.replicates[0];
    CHECK(counts.name == "y");
    CHECK(counts.integer);
    CHECK(counts.first_column == 2);
    CHECK(counts.predictor_name == "x");
    CHECK(counts.first_centre_column == 502);
    REQUIRE(counts.observed.size() == 500);
    CHECK(counts.predictor.back() > 1995);
    const Numbers centres = evaluate(model.outputs[3].value, Numbers{1});
    for (const std::size_t row : {0, 77, 499}) {
        CHECK(counts.observed[row] == 2 * counts.predictor[row]);
        check_same({centres[row]}, {std::exp((counts.predictor[row] - 1334333.5) / 1e6)});
    }
    CHECK(model.replicates[1].predictor.empty());
    CHECK(model.replicates[1].first_column == 1002);
    CHECK(names_of(model).size() == 1502);
}

}  // namespace
}  // namespace modelc::front_end
