// The built-in functions, censoring, choices and joint distributions, from model text.

#include <doctest/doctest.h>

#include <cmath>
#include <numbers>

#include "tests/compiler/lower/front_end.hpp"

namespace modelc::front_end {
namespace {

std::vector<double> output_of(const std::string& expression) {
    const std::vector<double> columns =
        columns_at(compile_text("param u ~ uniform(0, 1) output v = " + expression), {0.25});
    return {columns.begin() + 1, columns.end()};
}

doctest::Approx nearly(double x) { return doctest::Approx(x).epsilon(1e-11); }

/// Of a normal pair, from the usual formula.
double log_pair_density(double x, double y, double sx, double sy, double rho) {
    const double u = x / sx;
    const double v = y / sy;
    return -std::log(2 * std::numbers::pi * sx * sy * std::sqrt(1 - rho * rho)) -
           (u * u - 2 * rho * u * v + v * v) / (2 * (1 - rho * rho));
}

TEST_CASE("the functions that Stan has give Stan's values") {
    const std::vector<std::pair<std::string, double>> known{
        {"Phi(4 * u)", 0.841344746068543},
        {"log(Phi(-160 * u))", -804.608442013754},
        {"inv_Phi(u)", -0.674489750196082},
        {"inv_Phi(1e-300)", -37.0470962993612},
        {"inv_cloglog(0 * u)", 0.632120558828558},
        {"log1m(u)", -0.287682072451781},
        {"ceil(log2(2^29))", 29},
        {"round(-10 * u)", -3},
        {"ceil(u) + sign(-u) + sign(0)", 0},
        {"hypot(3, 16 * u)", 5},
        {"hypot(3e200, 4e200) / 1e200", 5},
        {"lbeta(8 * u, 3)", -2.484906649788},
        {"lchoose(10, 12 * u)", 4.78749174278205},
        {"sd([1, 2, 4, 36 * u])", 3.55902608401044},
        {"sd([u])", 0},
        {"kepler(1 - u * sin(1), u)", 1},
        {"voigt(0, 4 * u, 0)", 0.398942280401433}};
    for (const auto& entry : known) {
        INFO(entry.first);
        CHECK(output_of(entry.first).at(0) == nearly(entry.second));
    }
    CHECK(output_of("cumulative_sum([1, u, 2])") == std::vector<double>{1, 1.25, 3.25});
    CHECK(output_of("cumulative_sum(1:3)") == std::vector<double>{1, 3, 6});
    CHECK(output_of("lchoose(7, [0, 7])") == std::vector<double>{0, 0});
    CHECK(output_of("dot([[u, 1], [2, 3]], [4, 5])") == std::vector<double>{6, 23});
}

TEST_CASE("a model's own names hide the built-in ones") {
    const CompiledModel model = compile_text(
        "fn Phi(x) = 2 * x  fn between(a, b) = a + b  distribution gev(x | m) = -x * m "
        "param sd ~ uniform(0, 1)  let voigt = 3  observe between(voigt, Phi(sd)) ~ gev(2)");
    CHECK(terms_at(model, {0.25}) == -7);
}

TEST_CASE("hints do not offer another function, and say what is not supported") {
    const auto refused = [](const std::string& call) { return refusal("let y = " + call); };
    CHECK(holds(refused("log1m_exp(-1)"), "write log(-expm1(x))"));
    CHECK(holds(refused("asinh(1)"), "hypot"));
    CHECK(holds(refused("sqtr(1)"), "did you mean sqrt?"));
    CHECK(holds(refused("phi(1)"), "did you mean Phi?"));
    CHECK(holds(refused("sinc(1)"), "define it first"));
    CHECK(holds(refused("ode_rk45(f, 1)"), "ODE solvers are not supported"));
    CHECK(holds(refused("gp_exp_quad_cov(1, 1, 1)"), "Gaussian processes are not supported"));
    CHECK(holds(refused("multinomial_lpmf(1, 1)"), "write log_pdf(multinomial(p), x)"));
    CHECK(holds(refused("gpa(1)"), "define it first"));
}

TEST_CASE("a shape that reaches the pole of a law of extremes gets a note") {
    const std::string rest = " observe [1, 2] ~ gev(0, 1, xi)";
    CHECK(holds(compile_text("param xi ~ normal(0, 1)" + rest).notes.at(0), "has a pole"));
    CHECK(compile_text("param xi ~ normal(0, 1) in [-1, 1]" + rest).notes.empty());
}

TEST_CASE("between adds a probability or a density for each row") {
    const std::string rate = "param r ~ uniform(0, 9) ";
    const CompiledModel model = compile_text(
        rate + "observe between([1, 2, 0, 1, -inf], [1, inf, 3, 2, inf]) ~ exponential(r)");
    const std::vector<double> rows = evaluate(model.statements.at(0).log_density, std::vector{0.5});
    const std::vector<double> expected{std::log(0.5) - 0.5, -1, std::log1p(-std::exp(-1.5)),
                                       std::log(std::exp(-0.5) - std::exp(-1)), 0};
    for (std::size_t row = 0; row < expected.size(); ++row) {
        CHECK(rows.at(row) == nearly(expected[row]));
    }
    const auto at = [&](const std::string& statement, double r) {
        return terms_at(compile_text(rate + statement), {r});
    };
    CHECK(at("observe between(1, 2) ~ poisson(r)", 2) == nearly(std::log(4) - 2));
    CHECK(at("observe between(r, inf) ~ exponential(2)", 3) == nearly(-6));
    CHECK(at("observe between(r, 2 * r) ~ uniform(0, 4) in [0, 3]", 2) == nearly(-std::log(3)));
    CHECK(at("observe between(-3, 3) ~ mixture([1, 1], normal(-10, r), normal(10, r))", 1) ==
          nearly(std::log(std::erfc(7 / std::numbers::sqrt2) / 2)));
    CHECK(at("observe between(r + 7 * pi - 1, r + 7 * pi + 1) ~ von_mises(r, 0)", 1) ==
          nearly(-std::log(std::numbers::pi)));
}

TEST_CASE("a distribution is chosen row by row, and need be valid only where it is") {
    const CompiledModel model = compile_text(
        "data y = [-1, 2, 3]  data s = [1, 0, 0]  param r ~ uniform(0, 9) "
        "distribution own(x | k) = -k * x "
        "observe y ~ if s > 0 then normal(0, s) else if y == 2 then exponential(r) else own(r) "
        "observe between(y, inf) ~ if s > 0 then uniform(-2, 0) else exponential(r)");
    CHECK(terms_at(model, {2}) == nearly(-0.5 * std::log(2 * std::numbers::pi) - 0.5 + std::log(2) -
                                         4 - 6 - std::log(2) - 10));
    const CompiledModel priors =
        compile_text("param b[2] ~ if (1:2) == 1 then normal(0, 1) else gamma(2, 3)");
    CHECK(priors.coordinates.at(1).law->describe() == "gamma(2, 3)");
}

TEST_CASE("multi_normal's sufficient rows give the sum of all the rows") {
    const std::vector<double> x{1.5, -0.3, 2.2, 0.9, 1.1, 4, 0.2};
    const std::vector<double> y{0.5, 2.5, -1, 0.7, 0.7, 3, 0};
    const std::string start =
        "data x = [1.5, -0.3, 2.2, 0.9, 1.1, 4, 0.2]  data y = [0.5, 2.5, -1, 0.7, 0.7, 3, 0] "
        "data t = 1:7  param a ~ normal(0, 1)  param s[2] ~ half_normal(1)  param r ~ uniform(-1, "
        "1) "
        "let c = r * s[1] * s[2]  let S = [[s[1]^2, c], [c, s[2]^2]] ";
    const auto expected = [&](const std::function<double(double)>& mean, double error) {
        double total = 0;
        for (std::size_t row = 0; row < x.size(); ++row) {
            const auto t = static_cast<double>(row + 1);
            const double sx = std::hypot(1.5, error * t);
            total += log_pair_density(x[row] - 0.4, y[row] - mean(t), sx, 0.8, -0.6 * 1.5 / sx);
        }
        return doctest::Approx(total).epsilon(1e-7);
    };
    const auto found = [&](const std::string& statement) {
        const CompiledModel model = compile_text(start + statement);
        return terms_at(model, {0.4, 1.5, 0.8, -0.6});
    };
    const auto level = [](double /*t*/) { return 1.0; };
    CHECK(found("observe [x, y] ~ multi_normal([a, 1], S)") == expected(level, 0));
    CHECK(found("observe [x + 1e8, y] ~ multi_normal([a + 1e8, 1], S)") == expected(level, 0));
    CHECK(found("factor log_pdf(multi_normal([a, 1], S), [x, y])") == expected(level, 0));
    CHECK(found("observe [x, y] ~ multi_normal([a, s[1 + (t > 3)] - a * t / 2], S)") ==
          expected([](double t) { return (t > 3 ? 0.8 : 1.5) - 0.2 * t; }, 0));
    CHECK(found("observe [x, y] ~ multi_normal([a, exp(-a * t)], S)") ==
          expected([](double t) { return std::exp(-0.4 * t); }, 0));
    CHECK(found("observe [x, y] ~ multi_normal([a, 1], [[s[1]^2 + (t / 4)^2, c], [c, s[2]^2]])") ==
          expected(level, 0.25));

    const CompiledModel model = compile_text(start + "observe [x, y] ~ multi_normal([a, 1], S)");
    CHECK(model.statements.at(0).pointwise.size() == 7);
    const Box near_one{{-9, 9}, {0.1, 9}, {0.1, 9}, {0.99, 1}};
    CHECK(enclose(model.statements[0].log_density, near_one, Arithmetic::fast)[0].hi < 30);
}

TEST_CASE("joint densities have their constants, and a matrix is one outcome in each row") {
    const auto at = [](const std::string& statement) {
        return terms_at(compile_text("param u ~ uniform(0, 9) " + statement), {2});
    };
    // The inverse of this covariance is [[3, -2, 1], [-2, 4, -2], [1, -2, 3]] / 4.
    CHECK(at("data Y = [[1, 0, 0], [1, 1, -1]] "
             "observe Y ~ multi_normal([0, 0, 0], [[u, 1, 0], [1, u, 1], [0, 1, u]])") ==
          nearly(-3 * std::log(2 * std::numbers::pi) - std::log(4) - (0.75 + 2) / 2));
    CHECK(at("observe [2, 0, 1] ~ multinomial([u, 0, 6])") == nearly(std::log(3 * 0.0625 * 0.75)));
    CHECK(at("observe [0.2, 0.3, 0.5] ~ dirichlet([u, 1, 3])") ==
          nearly(std::log(60 * 0.2 * 0.25)));
}

TEST_CASE("mistakes with censoring, choices and joint distributions are named") {
    const std::string pair = "multi_normal([u, 0], [[1, 0], [0, 1]])";
    const std::vector<std::pair<std::string, std::string>> mistakes{
        {"observe between([1, 3], 2) ~ normal(u, 1)", "at least the lower end, 3 (row 2)"},
        {"observe between(-2, -1) ~ weibull(u, 1)", "no mass in [-2, -1]"},
        {"observe between(0, 0) ~ weibull(u, 1)", "must be positive"},
        {"observe between(1.2, 1.8) ~ poisson(u)", "no mass"},
        {"let y = between(0, 1)", "whole outcome of an observe"},
        {"distribution d(x | a) = -x observe between(0, 1) ~ d(u)", "cannot be censored"},
        {"observe 1 ~ if u < 1 then poisson(1) else normal(0, 1)",
         "all discrete or all continuous"},
        {"observe [1, -1] ~ if [1, 0] then normal(u, 1) else gamma(u, 1)", "(row 2)"},
        {"observe 5 ~ ordered_logistic(u, [0, 1])", "must be at most 3"},
        {"observe 1 ~ ordered_probit(u, [1, 0])", "cutpoint 2 is 0"},
        {"observe [1, 2, 3] ~ " + pair, "has 3 components"},
        {"observe [1, 2] ~ " + pair + " in [0, 1]", "cannot be truncated"},
        {"observe 1 ~ mixture([1], " + pair + ")", "cannot be mixed"},
        {"param b[3] ~ " + pair, "declare it as b[2]"},
        {"observe [1, 2] ~ multi_normal([u, 0], [[1, 2], [2, 1]])", "positive definite"},
        {"observe [1, 2] ~ multi_normal([u, 0], [[1, u], [0, 1]])", "symmetric"},
        {"observe [1, 2] ~ multi_normal([u, 0], u)", "is not a matrix"},
        {"observe 1:9 ~ multi_normal(u * (1:9), 1)", "takes 1 to 8 dimensions"},
        {"param p[2] ~ dirichlet([1, 0])", "the shape in place 2 is 0"},
        {"observe [0.5, 0.6] ~ dirichlet([u, 1])", "must sum to 1"},
        {"observe [1, 2.5] ~ multinomial([u, 1])", "must be an integer"},
        {"observe [1, 2] ~ multinomial([u, 1], 4)", "there are 4 trials"},
        {"predict y[2] ~ multinomial([u, 1])", "multinomial(p, n)"}};
    for (const auto& mistake : mistakes) {
        const std::string message = refusal("param u ~ uniform(0, 9) " + mistake.first);
        CHECK_MESSAGE(holds(message, mistake.second), mistake.first, ": ", message);
    }
}

}  // namespace
}  // namespace modelc::front_end
