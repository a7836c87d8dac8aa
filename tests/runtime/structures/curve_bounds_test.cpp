#include <doctest/doctest.h>

#include <array>
#include <numeric>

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
    {"param a ~ cauchy(0, 5) param k ~ half_cauchy(1) param b ~ cauchy(0, 5) param j ~ "
     "half_cauchy(1)\n"
     "observe y ~ normal(b + a * exp(-k * x), sqrt((0.02 + 0.02 * x)^2 + j^2))",
     [](double x) { return 1 + 3 * std::exp(-0.5 * x); },
     {3, 0.5, 1, 0.06}},
    {"param a ~ half_cauchy(5) param k ~ half_cauchy(1) param s ~ half_cauchy(1)\n"
     "observe y ~ lognormal(log(a * (x + 1) / (k + x + 1)), s)",
     [](double x) { return 5 * (x + 1) / (x + 3); },
     {5, 2}},
    {"param a ~ cauchy(0, 5) param b ~ cauchy(0, 5) param w ~ uniform(0, 3) param s ~ "
     "half_cauchy(1)\n"
     "observe y ~ normal(a * sin(w * x) + b * cos(w * x), s)",
     [](double x) { return 2e4 * std::sin(1e-4 * x) + 3 * std::cos(1e-4 * x); },
     {2e4, 3, 1e-4}},
    {"param a ~ half_cauchy(5) param p ~ normal(0, 2) param b ~ cauchy(0, 5) param s ~ "
     "half_cauchy(1)\n"
     "observe y ~ normal(b + a * (floor(2 * x) + 1)^p, s)",
     [](double x) { return 3e5 * std::pow(std::floor(2 * x) + 1, 1e-5) - 3e5; },
     {3e5, 1e-5, -3e5}},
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
        for (std::size_t trial = 0; trial < repeats(90); ++trial) {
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

TEST_CASE("a floor for counts is under their cost at every mean in the enclosure, and near it") {
    constexpr std::size_t rows = 10;
    for (std::uint64_t seed = 0; seed < 20 * effort(); ++seed) {
        CAPTURE(seed);
        Random random{46, seed};
        RowCosts costs{RowCosts::Kind::counts, std::vector<double>(rows, 1.5), {}};
        std::vector<EnclosedSummand> summands{{{0, largest}}};
        std::vector<double>& column = summands[0].lower;
        for (std::size_t row = 0; row < rows; ++row) {
            costs.counts.push_back(static_cast<double>(below(random, 30)));
            column.push_back(1 + random.uniform());
        }
        summands[0].upper = column;
        const double best = std::accumulate(costs.counts.begin(), costs.counts.end(), 0.0) /
                            std::accumulate(column.begin(), column.end(), 0.0);
        double truth = 0;
        for (std::size_t row = 0; row < rows; ++row) {
            const double y = costs.counts[row];
            const double mean = best * column[row];
            truth += 1.5 * (mean - y - (y > 0 ? y * std::log(mean / y) : 0));
        }
        const double floor = least_cost(summands, costs).floor;
        CHECK(floor <= truth);
        CHECK(floor > 0.9 * truth);
    }
}

TEST_CASE("slopes that are only nearly orthogonal to a free column prove no more than the truth") {
    // The least of (y - b)^2 / 2 is 1, at a b of 1e9.
    const RowCosts costs{RowCosts::Kind::squares, {1, 1}, {}};
    for (const Range offset : {Range{}, Range{-largest, 5}}) {
        const std::vector<EnclosedSummand> summands{{{1, 1}, {1e9 + 1, 1e9 - 1}}, {offset, {1, 1}}};
        CHECK(dual_floor(summands, costs, std::array{1 + 1e-10, -1.0}).floor <= 1);
        CHECK(dual_floor(summands, costs, std::array{1.0, -1.0}).floor > 0.99);
    }
}

TEST_CASE("noise that grows with the mean leaves a curve to the general bounds") {
    const CompiledModel model = compile_text(
        "let x = 1:40 param a ~ half_normal(9) param k ~ uniform(0, 3) param j ~ half_normal(1)\n"
        "let mu = a * exp(-k * x) observe 2 + cos(x) ~ normal(mu, sqrt(mu + j^2))");
    CHECK_FALSE(find_structure(rewrite(model, Rewriting::everything).blocks.at(0)).has_value());
}

TEST_CASE("a curve with an enclosed quotient still shares its noise scale") {
    const CompiledModel model = compile_text(
        "let t = 1:9 param p ~ lognormal(0, 1) param q ~ lognormal(0, 1) param a ~ normal(0, 9) "
        "param s ~ half_normal(1)\n"
        "observe 1 / t ~ normal(a * (exp(-p * t) - exp(-q * t)) / (q - p), s)");
    CHECK(rewrite(model, Rewriting::everything).blocks.at(0).scale.has_value());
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
