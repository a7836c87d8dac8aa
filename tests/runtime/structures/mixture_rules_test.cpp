// A whole envelope has slack that would hide a fault in these rules, so each is checked alone.

#include <doctest/doctest.h>

#include <algorithm>
#include <array>

#include "core/graph/operators.hpp"
#include "runtime/mixtures/hull.hpp"
#include "runtime/mixtures/spike_watch.hpp"
#include "tests/runtime/structures/structured_check.hpp"

namespace modelc::testing {
namespace {

constexpr std::size_t bell_rows = 24;

/// A normal component of place m, a scale that s sets and a weight w, beside a uniform one.
struct BellOnPlain {
    explicit BellOnPlain(const std::string& scale = "s")
        : model(compile_text(
              data_line("y", bell_rows,
                        [](std::size_t row) { return 0.01 * static_cast<double>(row * row); }) +
              "param m ~ normal(2, 3) param s ~ half_normal(1) param w ~ uniform(0, 1)\n"
              "observe y ~ mixture([w, 1 - w], normal(m, " +
              scale + "), uniform(-1, 9))")),
          problem(rewrite(model, Rewriting::everything)),
          mixture(find_mixture(problem.blocks.at(0)).value_or(MixtureFit{})),
          block_tapes(problem.blocks.at(0), {}, *available_backends()[0]),
          tapes(mixture, block_tapes, 1'000'000),
          bell(tapes.components.at(0).spike ? 0 : 1) {}

    [[nodiscard]] std::vector<double> log_densities(std::span<const double> point) const {
        return evaluate(mixture.components[bell].log_density, point);
    }

    CompiledModel model;
    Problem problem;
    MixtureFit mixture;
    BlockTapes block_tapes;
    MixtureTapes tapes;
    std::size_t bell;
};

/// Ends are as likely as all that lies between them.
std::vector<double> point_or_corner(const Box& box, Random& random) {
    std::vector<double> point(box.size());
    std::transform(box.begin(), box.end(), point.begin(), [&](Range side) {
        return std::lerp(side.lo, side.hi, std::clamp(2 * random.uniform() - 0.5, 0.0, 1.0));
    });
    return point;
}

Box bell_box(double scale, Random& random) {
    const double place = 5 * random.uniform();
    return {{place, place + scale * std::pow(random.uniform(), 3)},
            {scale, scale * (1 + std::pow(random.uniform(), 3))},
            {0.1, 0.6}};
}

}  // namespace

TEST_CASE("a hull is above each knot's density under any tilt, and knows what it has cut off") {
    // The slack of a precision that is convex in s would hide a fault.
    const char* scale = "s";
    SUBCASE("convex") {}
    SUBCASE("linear") { scale = "1 / sqrt(s)"; }
    SUBCASE("concave") { scale = "exp(-0.25 * log(s))"; }
    const BellOnPlain bench(scale);
    const Knots& knots = bench.tapes.knots;
    Hull hull(*bench.tapes.components[bench.bell].cells, Arithmetic::fast);
    Random random{53};
    for (std::uint64_t trial = 0; trial < 1000 * effort(); ++trial) {
        CAPTURE(trial);
        const Box box = bell_box(0.5 + random.uniform(), random);
        const std::size_t knot = below(random, knots.size());
        std::vector<double> u(knots.size());
        u[knot] = 1;
        hull.set_box(std::span(box).first(2));
        hull.project(u, true);
        if (trial % 2 == 0 && hull.refine(1, 0)) {
            hull.project(u, true);
        }
        Hull::PerCoordinate tilts = hull.mean_slopes(1);
        tilts[trial % 3] *= 3 * random.normal();
        const std::vector<double> point = point_or_corner(box, random);
        std::vector<double> densities = bench.log_densities(point);
        std::transform(densities.begin(), densities.end(), densities.begin(),
                       [](double x) { return std::exp(x); });
        std::vector<double> sums(knots.size());
        knots.add(densities, sums.data());
        for (std::size_t j = 0; j < 2; ++j) {
            const FramedSide& side = hull.whole().frame[j];
            sums[knot] -= tilts[j] * (point[j] - side.centre) / side.unit;
        }
        CHECK(sums[knot] <= hull.most(1, tilts));
    }
    hull.set_box(Box{{-1, 0.005}, {1e-90, 1e-80}});
    CHECK(hull.whole().excess >=
          bench.log_densities(std::array{0.0, 1e-90, 0.5})[0] - std::log(RowDensities::limit));
}

TEST_CASE("a spike gains no more than its bound, wherever it lies") {
    const BellOnPlain bench;
    SpikeWatch watch(bench.tapes.components[bench.bell], bench.tapes.knots, bench.block_tapes);
    ProductEnvelope product(bench.block_tapes);
    Random random{54};
    for (std::uint64_t trial = 0; trial < 200 * effort(); ++trial) {
        CAPTURE(trial);
        Box box = bell_box(std::exp(-8 * random.uniform()), random);
        box[0] = {0, 0.05};
        const std::vector<double> point = point_or_corner(box, random);
        product.set_box(box, point);
        watch.set_box(product.frame());
        const double factor = std::exp(3 * random.normal());
        const double share = std::exp(random.normal());
        double truth = 0;
        for (const double log_density : bench.log_densities(point)) {
            const double log_t = std::log(share * factor) + log_density;
            truth += log_t < 0 ? std::exp(log_t) : 1 + log_t;
        }
        const Spike::Gain gain = watch.gain(factor);
        CHECK(truth <= gain.value + gain.slope * (share - 1));
    }
}

TEST_CASE("the plane over the weights' corners is above their values, and touches one") {
    const BellOnPlain bench;
    const std::vector<BlockAxis>& axes = bench.problem.blocks[0].axes;
    const WeightTape tape(MixtureFit{{{axes[0].coordinate.value * axes[2].coordinate.value, {}}}},
                          3, *available_backends()[0]);
    WeightCorners corners(tape, Arithmetic::fast);
    ProductEnvelope product(bench.block_tapes);
    product.set_box(Box{{0, 1}, {1, 2}, {0.1, 0.6}}, std::array{0.5, 1.5, 0.3});
    std::vector<double> tilts(3);
    std::vector<double> scores(3);
    const std::array values{0.0, 9.0, 9.0, 14.0};
    const double level = corners.plane_above(values, product, tilts, scores);
    double least = infinity;
    for (std::size_t v = 0; v < values.size(); ++v) {
        least = std::min(least, level + WeightCorners::sign(v, 0) * tilts[0] +
                                    WeightCorners::sign(v, 1) * tilts[2] - values[v]);
    }
    CHECK(least >= 0);
    CHECK(least < 1e-9);
}

TEST_CASE("a mixture's envelope holds a spike on an outlier, and a factor under a steep prior") {
    constexpr std::size_t rows = 600;
    Random random{55};
    StructuredCheck check(
        data_line("y", rows, [&](std::size_t row) { return row == 0 ? 7 : random.normal(); }) +
            "param m ~ normal(2, 3) param s ~ half_normal(1) param w ~ uniform(0, 1) param n ~ "
            "cauchy(0, 1e-6)\n"
            "observe y ~ mixture([w, 1 - w], normal(m, s), normal(n, 1))\nfactor 5000 * n",
        0);
    for (const double weight : {0.006, 0.02, 0.035, 0.05}) {
        for (const double reach : {1e-9, 1e-3}) {
            const Box box{{6, 8}, {1e-7, 1.01e-7}, {0.005, weight}, {-reach, reach}};
            CHECK(check.slack_at(std::array{7.0, 1e-7, weight, reach}, box) < 30);
        }
    }
}

}  // namespace modelc::testing
