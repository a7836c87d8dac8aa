#include <doctest/doctest.h>

#include <array>

#include "core/graph/operators.hpp"
#include "runtime/curves/row_changes.hpp"
#include "runtime/curves/row_ratios.hpp"
#include "runtime/curves/shape_floor.hpp"
#include "runtime/curves/step_tape.hpp"
#include "runtime/curves/unary_map.hpp"
#include "stdlib/functions/voigt.hpp"
#include "tests/runtime/structures/structured_check.hpp"

namespace modelc::testing {
namespace {

constexpr std::size_t shape_rows = 9;

/// Of a positive parameter and two real ones, on unevenly spaced rows.
std::vector<Expr> shaped_columns(Graph& graph) {
    const Expr x = graph.constant({0.1, 0.3, 0.4, 1, 1.5, 1.7, 2.5, 3, 4.2});
    const Expr w = graph.parameter(0, {smallest, largest}, false);
    const Expr c = graph.parameter(1, {-largest, largest}, false);
    const Expr a = graph.parameter(2, {-largest, largest}, false);
    return {exp(c * x),
            exp(-0.5 * square((x - c) / w)),
            a / (1.0 + 4.0 * square((x - c) / w)),
            a / (1.0 + exp(w * (c - x))),
            log(x + w),
            log1p(w * x),
            x / (w + x),
            call("tanh", {c * x}),
            1.0 / (x - c),
            exp(1.0 / (x - c)),
            exp(call("tan", {c * x})),
            square(1.0 / (x - c)),
            sqrt(x - c),
            square(w * (x - c)),
            call(Op::sin, {w * x}),
            call(Op::cos, {w * x}),
            call(Op::sin, {w * (x - c)}),
            a * exp(-w * x) + c * sqrt(x),
            call(Op::max, {c * x, exp(-w * x)}),
            call("inv_logit", {w * log(x - 0.1) - c}),
            voigt(x - c, w, w)};
}

std::vector<double> shape_point(Random& random) {
    return {std::exp(1.5 * random.normal()), 2 * random.normal() * random.uniform(),
            random.normal()};
}

/// Each row at the point, with its rounding enclosed. The second parameter may move by `reach`.
std::vector<Range> rows_at(Expr x, std::span<const double> point, double reach = 0) {
    Box box;
    box.reserve(point.size());
    for (const double own : point) {
        box.push_back({own, own});
    }
    box[1] = {point[1] - reach, point[1] + reach};
    std::vector<Range> rows = enclose(x, box, Arithmetic::fast);
    rows.resize(shape_rows, rows[0]);
    return rows;
}

bool are_defined(std::span<const Range> rows) {
    return std::all_of(rows.begin(), rows.end(),
                       [](Range row) { return row.total && row.hi - row.lo < 1e100; });
}

bool ranges_part(Range a, Range b) { return a.lo > b.hi || b.lo > a.hi; }

std::vector<PooledRow> chain_of(std::span<const double> outcomes, Random& random) {
    std::vector<PooledRow> rows;
    rows.reserve(outcomes.size());
    for (const double outcome : outcomes) {
        rows.push_back({outcome, 0.5 + random.uniform()});
    }
    rows.back().ends_chain = true;
    return rows;
}

double cost_of(std::span<const PooledRow> rows, std::span<const double> means) {
    double total = 0;
    for (std::size_t i = 0; i < rows.size(); ++i) {
        total += 0.5 * rows[i].weight * std::pow(means[i] - rows[i].outcome, 2);
    }
    return total;
}

/// Isotonic regression, as the greatest of the least averages.
std::vector<double> rising_fit(std::span<const PooledRow> rows) {
    std::vector<double> means(rows.size(), -infinity);
    for (std::size_t first = 0; first < rows.size(); ++first) {
        double least = infinity;
        for (std::size_t last = rows.size(); last-- > first;) {
            double weight = 0;
            double total = 0;
            for (const PooledRow& row : rows.subspan(first, last - first + 1)) {
                weight += row.weight;
                total += row.weight * row.outcome;
            }
            least = std::min(least, total / weight);
            means[last] = std::max(means[last], least);
        }
    }
    return means;
}

}  // namespace

TEST_CASE("steps hold a vector's rises and growths at every point of a box") {
    Graph graph;
    Random random{49};
    int narrow = 0;
    for (const Expr column : shaped_columns(graph)) {
        const StepProgram program(column, 3);
        const BoundTape tape(program.roots, 3, BoundTape::Use::line, *available_backends()[0]);
        StepEncloser encloser(program, tape, Arithmetic::fast);
        for (std::uint64_t trial = 0; trial < 40 * effort(); ++trial) {
            const std::vector<double> point = shape_point(random);
            std::vector<FramedSide> frame;
            frame.reserve(point.size());
            for (const double own : point) {
                const double ratio = std::exp(std::pow(random.uniform(), 8));
                const double other =
                    below(random, 4) == 0 ? std::copysign(largest, own) : own * ratio;
                const double near = below(random, 2) == 0 ? own : own / ratio;
                frame.push_back(
                    FramedSide::of({std::min(near, other), std::max(near, other)}, own, 1));
            }
            const Steps& steps = encloser.enclose(frame);
            const std::vector<Range> rows = rows_at(column, point);
            int misses = 0;
            for (std::size_t i = 0; are_defined(rows) && i + 2 < shape_rows; ++i) {
                const Range rise = enclose(Op::subtract, rows[i + 1], rows[i]);
                const Range next = enclose(Op::subtract, rows[i + 2], rows[i + 1]);
                const Range growth = steps.growths[i];
                misses += ranges_part(rise, steps.rises[i]) ||
                          (is_known_growth(growth) &&
                           ranges_part(next, enclose(Op::multiply, growth, rise)));
                narrow += is_known_growth(growth) && growth.hi < 2 * growth.lo ? 1 : 0;
            }
            INFO("node ", column.id(), " at ", point[0], ", ", point[1], ", ", point[2]);
            CHECK(misses == 0);
        }
    }
    CHECK(narrow > 1000);
}

TEST_CASE("a column is its changes plus a constant, and its factor times its ratios") {
    Graph graph;
    Random random{50};
    int with_changes = 0;
    for (const Expr column : shaped_columns(graph)) {
        const std::optional<Summand> change = row_changes(with_scalars_drawn_out(column), 3);
        const std::optional<RowRatios> ratios = row_ratios(with_scalars_drawn_out(column), 3);
        with_changes += change ? 1 : 0;
        for (std::uint64_t trial = 0; trial < 30 * effort(); ++trial) {
            std::vector<double> point = shape_point(random);
            const std::vector<Range> rows = rows_at(column, point);
            int misses = 0;
            if (change && are_defined(rows)) {
                const std::vector<Range> offsets =
                    rows_at(column - change->scalar * change->column, point);
                for (const Range offset : offsets) {
                    misses += ranges_part(offset, offsets[shape_rows / 2]) ? 1 : 0;
                }
            }
            if (ratios && are_defined(rows)) {
                const std::size_t reference =
                    1 + below(random, shape_rows - 1);  // Its data are finite.
                for (const Expr datum : ratios->data) {
                    point.push_back(datum.value(reference));
                }
                const std::vector<Range> products =
                    rows_at(ratios->factor * ratios->ratios, point,
                            trial % 2 == 0 ? 0 : 0.1 * random.uniform());
                for (std::size_t i = 0; i < shape_rows; ++i) {
                    misses += ranges_part(rows[i], enclose(Op::multiply, products[i],
                                                           {1 - 1e-12, 1 + 1e-12}))
                                  ? 1
                                  : 0;
                }
            }
            INFO("node ", column.id(), " at ", point[0], ", ", point[1], ", ", point[2]);
            CHECK(misses == 0);
        }
    }
    CHECK(with_changes >= 12);
}

TEST_CASE("the floor for means that rise, or that do not turn, is just under isotonic regression") {
    constexpr std::size_t count = 20;
    for (std::uint64_t seed = 0; seed < 20 * effort(); ++seed) {
        CAPTURE(seed);
        Random random{51, seed};
        std::vector<double> outcomes(count);
        std::generate(outcomes.begin(), outcomes.end(), [&] { return 1e6 + random.normal(); });
        const std::vector<PooledRow> rows = chain_of(outcomes, random);
        const std::vector<PooledRow> reversed(rows.rbegin(), rows.rend());
        double truth = cost_of(rows, rising_fit(rows));
        Steps steps;
        steps.reset(count - 1);
        if (seed % 2 == 0) {
            steps.rises.assign(count - 1, {0, infinity});
        } else {
            steps.growths.assign(count - 2, {0, infinity});
            truth = std::min(truth, cost_of(reversed, rising_fit(reversed)));
        }
        const double floor = shape_floor(rows, steps);
        CHECK(floor <= truth);
        CHECK(floor > 0.9 * truth);
    }
}

TEST_CASE("a shape's floor is under the cost of means at the ends of their steps' ranges") {
    constexpr std::size_t count = 12;
    int close = 0;
    for (std::uint64_t seed = 0; seed < 60 * effort(); ++seed) {
        CAPTURE(seed);
        Random random{52, seed};
        Steps steps;
        steps.reset(count - 1);
        std::vector<double> means{0};
        std::vector<double> outcomes{0.01 * random.normal()};
        double rise = seed % 2 == 0 ? 1 : -1;
        const double width = std::exp(-8 * random.uniform());
        for (std::size_t i = 0; i + 1 < count; ++i) {
            means.push_back(means.back() + rise);
            outcomes.push_back(means.back() + 0.01 * random.normal());
            const double growth = std::exp(0.5 * random.normal());
            const double share = random.uniform() < 0.5 ? 0 : width;
            if (seed % 3 == 0) {
                steps.rises[i] = {rise - share, rise + (width - share)};
            } else if (i + 2 < count) {
                steps.growths[i] = {growth * std::exp(-share), growth * std::exp(width - share)};
            }
            rise *= growth;
        }
        std::vector<PooledRow> rows = chain_of(outcomes, random);
        // Nothing holds between chains.
        rows[5].ends_chain = seed % 5 == 0;
        steps.rises[5] = rows[5].ends_chain ? Range{50, 51} : steps.rises[5];
        const double floor = shape_floor(rows, steps);
        CHECK(floor <= cost_of(rows, means));
        close += floor > 0.5 * cost_of(rows, means) ? 1 : 0;
    }
    CHECK(close > 10);
}

TEST_CASE("a floor beside a trend is under the cost of any multiple of the column plus a line") {
    Graph graph;
    Random random{56};
    const Expr x = graph.constant({0.1, 0.3, 0.4, 1, 1.5, 1.7, 2.5, 3, 4.2});
    const auto parameter = [&](std::size_t j) { return graph.parameter(j, {-9, 9}, false); };
    const Expr mean =
        parameter(1) * exp(-square(x - parameter(0))) + parameter(2) * x + parameter(3);
    int positive = 0;
    for (std::uint64_t trial = 0; trial < 40 * effort(); ++trial) {
        CAPTURE(trial);
        const std::vector<double> point{5 * random.uniform(), random.normal(), 3 * random.normal(),
                                        1};
        std::vector<double> y = evaluate(mean, point);
        double truth = 0;
        for (double& own : y) {
            const double error = 0.03 * random.normal();
            own += error;
            truth += 0.5 * error * error;
        }
        const RowCosts costs{RowCosts::Kind::squares, std::vector<double>(shape_rows, 1), {}};
        const OrderedRows ordered =
            order_rows({superposition(graph.constant(y) - mean), costs}).value_or(OrderedRows{});
        REQUIRE(ordered.has_trend);
        const StepProgram program(ordered.means, 4);
        const BoundTape tape(program.roots, 4, BoundTape::Use::line, *available_backends()[0]);
        StepEncloser encloser(program, tape, Arithmetic::fast);
        const std::vector frame(4, FramedSide::of({point[0], point[0] + 0.01}, point[0], 1));
        const double floor = shape_floor_beside_trend(ordered.rows, encloser.enclose(frame));
        CHECK(floor <= truth);
        positive += floor > 0.1 * truth ? 1 : 0;
    }
    CHECK(positive > 5);
}

TEST_CASE("rows that share their predictors are pooled with the cost that they had") {
    Graph graph;
    const Expr x = graph.constant({3, 1, 2, 1, 3, 3, 5});
    const Expr y = graph.constant({2, 4, 1, 6, 3, 9, 1});
    const Expr rate = graph.parameter(0, {-9, 9}, false);
    const std::vector<double> weights{1, 2, 3, 1, 2, 3, 1};
    for (const Expr residual : {y - exp(rate * x), y * exp(rate * x) - 1.0}) {
        const OrderedRows ordered =
            order_rows({superposition(residual), {RowCosts::Kind::squares, weights, {}}})
                .value_or(OrderedRows{});
        REQUIRE(ordered.rows.size() == 4);
        const std::vector<double> point{0.3};
        const double truth =
            evaluate(0.5 * sum(graph.constant(weights) * square(residual)), point)[0];
        const double pooled =
            ordered.scatter + cost_of(ordered.rows, evaluate(ordered.means, point));
        CHECK(pooled <= truth);
        CHECK(pooled == doctest::Approx(truth));
    }
}

}  // namespace modelc::testing
