#include <doctest/doctest.h>

#include <array>

#include "core/graph/operators.hpp"
#include "core/graph/traverse.hpp"
#include "runtime/curves/least_cost.hpp"
#include "runtime/curves/row_ratios.hpp"
#include "tests/runtime/structures/structured_check.hpp"

namespace modelc::testing {
namespace {

struct CurveCase {
    const char* text;
    double (*mean)(double x);
    std::vector<double> truth;  ///< Of the block's axes.
    bool has_counts = false;
};

const std::vector<CurveCase> curve_cases{
    {"param a ~ half_cauchy(5) param c ~ normal(3, 5) param w ~ half_normal(2) param b ~ cauchy(0, "
     "5) param s ~ half_cauchy(1)\n"
     "observe y ~ normal(a / w * exp(-(x - c)^2 / (2 * w^2)) + b, s)",
     [](double x) { return 4 * std::exp(-2 * (x - 3) * (x - 3)) + 1; },
     {2, 3, 0.5, 1}},
    {"param a ~ normal(0, 9) param b ~ normal(0, 9) param p ~ lognormal(0, 1) param q ~ "
     "lognormal(1, 1)\n"
     "observe y ~ normal(a * exp(-x / p) + b * exp(-x / q), 0.1)",
     [](double x) { return 5 * std::exp(-2 * x) - 2 * std::exp(-x / 4); },
     {5, -2, 0.5, 4}},
    {"param a ~ half_normal(5) param w ~ uniform(0, 9) param f ~ uniform(-pi, pi) param s ~ "
     "half_normal(1)\n"
     "observe y ~ normal(a * sin(w * (x + 100) + f), s)",
     [](double x) { return 2 * std::sin(3 * (x + 100) + 1); },
     {2, 3, 1}},
    {"param a ~ cauchy(0, 5) param r ~ lognormal(0, 1) param m ~ normal(3, 3) param s ~ "
     "half_cauchy(1)\n"
     "observe y ~ normal(a / (1 + exp(-r * (x - m))), s)",
     [](double x) { return 6 / (1 + std::exp(-2 * (x - 3))); },
     {6, 2, 3}},
    {"param a ~ half_cauchy(5) param k ~ lognormal(0, 1) param b ~ normal(0, 3) param s ~ "
     "half_cauchy(1)\n"
     "observe y ~ normal(b + a * x^k, s)",
     [](double x) { return 1 + 2 * std::sqrt(x); },
     {2, 0.5, 1}},
    {"param a ~ lognormal(2, 2) param c ~ uniform(0, 6) param b ~ lognormal(0, 2)\n"
     "observe y ~ poisson(b + a / (1 + 4 * (x - c)^2))",
     [](double x) { return 0.4 + 20 / (1 + 4 * (x - 3) * (x - 3)); },
     {20, 3, 0.4},
     true},
};

std::string text_of(const CurveCase& curve, Random& random) {
    constexpr std::size_t rows = 25;
    const auto x = [](std::size_t row) { return 0.25 * static_cast<double>(row); };
    return data_line("x", rows, x) +
           data_line("y", rows,
                     [&](std::size_t row) {
                         const double mean = curve.mean(x(row));
                         return curve.has_counts
                                    ? std::max(std::round(mean + std::sqrt(mean) * random.normal()),
                                               0.0)
                                    : mean + 0.1 * random.normal();
                     }) +
           curve.text;
}

/// The least of (y - a v - b)^2 / 2 over a and b.
double least_half_squares(std::span<const double> y, std::span<const double> v) {
    const auto n = static_cast<double>(y.size());
    std::array<double, 5> sums{};
    for (std::size_t i = 0; i < y.size(); ++i) {
        sums = {sums[0] + y[i], sums[1] + v[i], sums[2] + y[i] * y[i], sums[3] + y[i] * v[i],
                sums[4] + v[i] * v[i]};
    }
    const double covariance = sums[3] - sums[0] * sums[1] / n;
    return 0.5 * (sums[2] - sums[0] * sums[0] / n -
                  covariance * covariance / (sums[4] - sums[1] * sums[1] / n));
}

}  // namespace

TEST_CASE("a curve's envelope is above its density, at the best fit and far from it") {
    for (std::uint64_t seed = 0; seed < curve_cases.size() * effort(); ++seed) {
        Random random{41, seed};
        const CurveCase& curve = curve_cases[seed % curve_cases.size()];
        const std::string text = text_of(curve, random);
        INFO("seed ", seed, "\n", text);
        StructuredCheck check(text, seed);
        double least = infinity;
        for (std::size_t trial = 0; trial < repeats(120); ++trial) {
            const std::vector<double> point =
                trial % 3 == 0 ? check.prior_point(random) : curve.truth;
            const double reach = std::exp(-9 * random.uniform() + 1);
            const double slack = check.slack_at(
                point, check.box_about(point, reach, trial % 2 == 0 ? 0 : 0.4, random));
            least = std::min(least, slack);
        }
        CHECK(least < 1);
    }
}

TEST_CASE(
    "a floor is under the least squares of every column in its enclosure, and near it if that is "
    "narrow") {
    constexpr std::size_t rows = 12;
    int close = 0;
    for (std::uint64_t seed = 0; seed < 200 * effort(); ++seed) {
        CAPTURE(seed);
        Random random{42, seed};
        const double width = std::exp(-10 * random.uniform());
        const double d = seed % 2 == 0 ? 1 : -1;
        std::vector<EnclosedSummand> summands{
            {{1, 1}}, {Range{}, std::vector<double>(rows, 1)}, {Range{}}};
        std::vector<double> column;
        for (std::size_t row = 0; row < rows; ++row) {
            const double centre = random.normal();
            const double slope = width * random.normal();
            const double error = random.normal();
            summands[0].lower.push_back(7 + 30 * d * centre + error);
            summands[2].lower.push_back(centre - width);
            summands[2].upper.push_back(centre + width);
            summands[2].slopes.push_back(slope);
            column.push_back(centre + d * slope + d * std::copysign(width, error));
        }
        const double truth = least_half_squares(summands[0].lower, column);
        const double floor =
            least_cost(summands, {RowCosts::Kind::squares, std::vector<double>(rows, 1), {}}).floor;
        CHECK(floor <= truth);
        close += floor > 0.9 * truth ? 1 : 0;
    }
    CHECK(close > 50);
}

TEST_CASE("noise that is unknown and not shared leaves a curve to the general bounds") {
    const CompiledModel model = compile_text(
        "let x = 1:40 param a ~ normal(0, 9) param w ~ uniform(0, 3) param j ~ half_normal(1)\n"
        "observe cos(x) ~ normal(a * sin(w * x), sqrt(1 + (x > 20) + j^2))");
    CHECK_FALSE(find_structure(rewrite(model, Rewriting::everything).blocks.at(0)).has_value());
}

TEST_CASE("a column is its factor times its ratios, which stay bounded where it underflows") {
    Graph graph;
    const Expr x = graph.constant({1, 2, 3});
    const Expr rate = graph.parameter(0, {smallest, largest}, false);
    const RowRatios found =
        row_ratios(x * exp(-rate * x) / (1 + rate * x), 1).value_or(RowRatios{});
    REQUIRE(found.data.size() == 1);
    CHECK(evaluate(found.factor * found.ratios, std::vector{0.5, 1.0})[2] ==
          doctest::Approx(3 * std::exp(-1.5) / 2.5));
    const std::vector<Range> ratios =
        enclose(found.ratios, Box{{1e3, 1e30}, {1, 1}}, Arithmetic::fast);
    CHECK(ratios[0].lo == doctest::Approx(1));
    CHECK(ratios[1].hi < 1e-300);
}

TEST_CASE("summands add up to the curve, and keep its amplitude and its phase out of the columns") {
    Graph graph;
    const Expr t = graph.constant({50, 51, 53});
    const auto parameter = [&](std::size_t j) { return graph.parameter(j, {-9, 9}, false); };
    const Expr curve = t - parameter(0) * call(Op::cos, {parameter(1) * t + parameter(2)}) / 2 +
                       select(less(t, 52 + parameter(1)), parameter(3), 1.0) * (t - parameter(1));
    const std::vector<double> point{1.5, -0.7, 2.1, 0.3};
    Expr total = graph.constant(0);
    for (const auto& [scalar, column] : superposition(curve)) {
        total = total + scalar * column;
        CHECK((column.is_constant() || parameters_of(column) == std::vector<std::size_t>{1}));
    }
    for (std::size_t row = 0; row < 3; ++row) {
        CHECK(evaluate(total, point)[row] == doctest::Approx(evaluate(curve, point)[row]));
    }
}

}  // namespace modelc::testing
