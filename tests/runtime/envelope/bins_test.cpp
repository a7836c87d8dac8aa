#include <doctest/doctest.h>

#include <cmath>

#include "compiler/lower/compile.hpp"
#include "compiler/rewrite/problem.hpp"
#include "core/graph/evaluate.hpp"
#include "core/graph/operators.hpp"
#include "runtime/envelope/bins/binning.hpp"
#include "runtime/envelope/bins/taylor.hpp"
#include "runtime/envelope/bounder.hpp"
#include "runtime/tape/instruction_set.hpp"
#include "tests/support/effort.hpp"
#include "tests/support/random_models.hpp"

namespace modelc::testing {
namespace {

/// Each is right at a = 2 and k = 0.7. The last two have strata.
struct BinnedCurve {
    const char* mean;
    double (*truth)(double x, double level);
};

constexpr std::array<BinnedCurve, 9> binned_curves{{
    {"a * x / (k + x)", [](double x, double) { return 2 * x / (0.7 + x); }},
    {"a * exp(-k * x) + 1e6", [](double x, double) { return 2 * std::exp(-0.7 * x) + 1e6; }},
    {"a * sin(9 * k * x)", [](double x, double) { return 2 * std::sin(6.3 * x); }},
    {"exp(-(9 * (x - k))^2) + a * g",
     [](double x, double level) { return std::exp(-81 * (x - 0.7) * (x - 0.7)) + 2 * level; }},
    {"x^a * exp(-k * x)", [](double x, double) { return x * x * std::exp(-0.7 * x); }},
    {"x / (k + x + x^2 / a)", [](double x, double) { return x / (0.7 + x + x * x / 2); }},
    {"a * exp(-k * x) - cos(a * x)",
     [](double x, double) { return 2 * std::exp(-0.7 * x) - std::cos(2 * x); }},
    {"a * x / (k * g + x)", [](double x, double level) { return 2 * x / (0.7 * level + x); }},
    {"exp(-[k, a][g] * x)",
     [](double x, double level) { return std::exp(-(level == 1 ? 0.7 : 2) * x); }},
}};

/// Even, spread over decades, with ties, or in tight clusters.
double awkward_predictor(std::size_t style, Random& random) {
    const double tied = 0.1 + 0.15 * static_cast<double>(below(random, 30));
    return style == 0   ? 0.01 + 4 * random.uniform()
           : style == 1 ? std::exp(random.normal() - 1)
           : style == 2 ? tied
                        : std::ceil(tied) + 1e-7 * random.normal();
}

std::string rows_of_curve(std::uint64_t seed, Random& random) {
    constexpr std::array noises{"param s ~ half_cauchy(1)\nobserve y ~ normal(mu, s)",
                                "observe y ~ normal(mu, e)",
                                "param s ~ half_normal(1)\nobserve y ~ normal(mu, s * e)"};
    const std::size_t kind = seed % binned_curves.size();
    const std::size_t rows = kind + 2 < binned_curves.size() ? 300 : 1000;
    const std::size_t style = below(random, 4);
    const auto level = [](std::size_t row) { return static_cast<double>(1 + row % 2); };
    std::vector<double> x(rows);
    std::string text = data_line(
        "x", rows, [&](std::size_t row) { return x[row] = awkward_predictor(style, random); });
    text += data_line("g", rows, level);
    text += data_line("e", rows, [&](std::size_t) { return 0.05 + 0.2 * random.uniform(); });
    text += data_line("y", rows, [&](std::size_t row) {
        return binned_curves[kind].truth(x[row], level(row)) + 0.1 * random.normal();
    });
    return text + fmt::format(
                      "param a ~ uniform(0.1, 9)\nparam k ~ uniform(0.01, 9)\n"
                      "let mu = {}\n{}",
                      binned_curves[kind].mean, one_of(random, noises));
}

/// The part of the density that holds the rows.
Expr rows_in(const Block& block) { return block.scale ? block.scale->fit : block.rest; }

Box box_round_truth(const Block& block, double reach) {
    Box box;
    for (const BlockAxis& axis : block.axes) {
        const std::string& name = axis.coordinate.name;
        const double truth = name == "a" ? 2 : name == "k" ? 0.7 : 0.5;
        box.push_back({std::max(truth - reach, axis.coordinate.domain.lo),
                       std::min(truth + reach, axis.coordinate.domain.hi)});
    }
    return box;
}

std::vector<double> point_within(const Box& box, Random& random) {
    std::vector<double> point;
    point.reserve(box.size());
    for (const Range& side : box) {
        point.push_back(std::lerp(side.lo, side.hi, random.uniform()));
    }
    return point;
}

double envelope_slack(const Block& block, const Envelope& envelope, std::span<const double> x) {
    double density = evaluate(block.rest, x)[0];
    density += block.scale ? envelope.scale.at(-2 * evaluate(block.scale->fit, x)[0]) : 0;
    for (std::size_t j = 0; j < x.size(); ++j) {
        const bool is_shaped = envelope.factors[j].shape != Factor::Shape::prior;
        density += is_shaped ? evaluate(block.axes[j].coordinate.log_density, x)[0] : 0;
    }
    return (envelope.log_density(x) - density) / (1 + std::abs(density));
}

}  // namespace

TEST_CASE("Taylor coefficients are those of the known series, and a kink has none") {
    Graph graph;
    const Expr x = graph.parameter(0, {0.1, 9}, false);
    const std::vector point{0.5};
    const auto sixth = [&](Expr y) { return evaluate(taylor_coefficient(y, x, 6), point)[0]; };
    CHECK(sixth(exp(2 * x)) == doctest::Approx(64 * std::exp(1.0) / 720));
    CHECK(sixth(x / (1 + x)) == doctest::Approx(-std::pow(1.5, -7)));
    CHECK(sixth(x * log(x)) == doctest::Approx(32.0 / 30));
    CHECK(sixth(square(call(Op::sin, {x}))) == doctest::Approx(32 * std::cos(1.0) / 720));
    CHECK_FALSE(taylor_coefficient(exp(abs(x - 1)), x, 2));
}

TEST_CASE("bins bound the density of their rows, however few they are for the curve") {
    int tight = 0;
    int saved_by_errors = 0;
    for (std::uint64_t seed = 0; seed < repeats(36) * effort(); ++seed) {
        CAPTURE(seed);
        Random random{23, seed};
        const Problem problem =
            rewrite(compile_text(rows_of_curve(seed, random)), Rewriting::everything);
        const Block& block = problem.blocks.at(0);
        const std::unique_ptr<Binning> binning = Binning::find(block, 100);
        REQUIRE(binning != nullptr);
        const Block binned = binning->bounding_block(seed % 2 == 0 ? 2 : 12);
        const BlockTapes tapes(binned, {},
                               *available_backends()[seed % available_backends().size()]);
        Bounder bounder(tapes);
        for (const double reach : {1e-4, 0.01, 0.1, 0.4, 1.0, 3.0, 9.0, 9.0}) {
            CAPTURE(reach);
            const Box box = box_round_truth(block, reach);
            const std::vector<double> x = point_within(box, random);
            const Range truth = enclose(rows_in(block), as_box(x), Arithmetic::fast)[0];
            const double bound = enclose(rows_in(binned), as_box(x), Arithmetic::fast)[0].hi;
            CHECK(bound >= truth.lo);
            CHECK(envelope_slack(block, bounder.assess(box, x).envelope, x) > -1e-7);
            tight += bound - truth.lo < 1e-4 * std::abs(truth.lo) ? 1 : 0;
            saved_by_errors += evaluate(rows_in(binned), x)[0] < truth.lo ? 1 : 0;
        }
    }
    CHECK(tight > repeats(60));
    CHECK(saved_by_errors > repeats(20));
}

TEST_CASE("the squeeze of bins follows the rows in its core, and says nothing outside") {
    std::size_t found = 0;
    for (std::uint64_t seed = 0; seed < repeats(18) * effort(); ++seed) {
        CAPTURE(seed);
        Random random{24, seed};
        const Problem problem =
            rewrite(compile_text(rows_of_curve(seed, random)), Rewriting::everything);
        const Block& block = problem.blocks.at(0);
        const std::unique_ptr<Binning> binning = Binning::find(block, 100);
        REQUIRE(binning != nullptr);
        const Box core = box_round_truth(block, 0.002);
        for (const std::size_t bins : {2, 16}) {
            if (const std::optional<Squeeze> squeeze = binning->squeeze(bins, core)) {
                ++found;
                std::vector<double> x = point_within(core, random);
                const double estimate =
                    evaluate(block.scale ? squeeze->fit : squeeze->estimate, x)[0];
                CHECK(estimate == doctest::Approx(evaluate(rows_in(block), x)[0]).epsilon(1e-7));
                CHECK(evaluate(squeeze->doubt, x)[0] < 0.01);
                x[seed % x.size()] += 0.005;
                CHECK(evaluate(squeeze->doubt, x)[0] == infinity);
            }
        }
    }
    CHECK(found > repeats(8));
}

TEST_CASE("a curve with a kink, or with two covariates of many levels, is not binned") {
    for (const char* mean : {"abs(x - k)", "x / (k * z + x)"}) {
        Random random{25};
        std::string text;
        for (const char* name : {"x", "y", "z"}) {
            text += data_line(name, 200, [&](std::size_t) { return random.exponential(); });
        }
        text += fmt::format("param k ~ uniform(0.1, 2)\nobserve y ~ normal({}, 1)", mean);
        const Problem problem = rewrite(compile_text(text), Rewriting::everything);
        CHECK(Binning::find(problem.blocks.at(0), 100) == nullptr);
    }
}

}  // namespace modelc::testing
