#include <doctest/doctest.h>

#include <array>
#include <cmath>
#include <numeric>

#include "core/graph/evaluate.hpp"
#include "runtime/tape/bound_evaluator.hpp"
#include "runtime/tape/instruction_set.hpp"
#include "runtime/tape/point_tape.hpp"
#include "tests/support/random_expressions.hpp"

namespace modelc::testing {
namespace {

constexpr std::size_t dimension = RandomExpressions::dimension;

std::vector<FramedSide> frame_of(const Box& box, const std::vector<double>& anchor) {
    std::vector<FramedSide> frame;
    frame.reserve(box.size());
    for (std::size_t j = 0; j < box.size(); ++j) {
        frame.push_back(FramedSide::of(box[j], anchor[j], 1));
    }
    return frame;
}

/// The exact value at a point lies in this. It is unusable if the value may be undefined.
Range truth_at(Expr x, const std::vector<double>& point) {
    return enclose(x, as_box(point), Arithmetic::mpfr)[0];
}

bool is_usable(const Range& truth) { return truth.total && std::isfinite(truth.hi - truth.lo); }

/// Runs a check on random scalar expressions, for every instruction set and both arithmetics.
template <class Check>
void for_random_expressions(std::uint64_t key, std::uint64_t count, Check check) {
    const std::vector<const SimdBackend*> available = available_backends();
    for (std::uint64_t seed = 0; seed < repeats(count) * effort(); ++seed) {
        Random random{key, seed};
        Graph graph;
        RandomExpressions expressions(graph, random);
        const SimdBackend& backend = *available[seed % available.size()];
        CAPTURE(seed);
        check(expressions, random, backend, seed % 7 == 0 ? Arithmetic::mpfr : Arithmetic::fast);
    }
}

/// A sum of kernels with weights of either sign, as a log density has.
Expr random_density(RandomExpressions& expressions, Random& random) {
    const auto argument = [&] {
        const Expr predictor =
            expressions.column() * expressions.parameter() + expressions.column();
        return below(random, 2) == 0
                   ? expressions.make(static_cast<int>(below(random, 3)))
                   : predictor + expressions.make(static_cast<int>(below(random, 2)));
    };
    const auto kernel = [&]() -> Expr {
        constexpr std::array names{"square",       "exp", "log",  "log1p",  "log1p_exp",
                                   "log1p_square", "abs", "sqrt", "lgamma", "log_normal_cdf"};
        const std::size_t choice = below(random, names.size() + 2);
        return choice < names.size()
                   ? call(names[choice], {argument()})
                   : square(argument() /
                            (choice % 2 == 0 ? exp(expressions.parameter()) : argument()));
    };
    Expr rows = -abs(expressions.column()) * kernel();
    switch (below(random, 8)) {
        case 0:
            return sum(log_sum_exp(rows, argument() - kernel()));
        case 1:
            return sum(rows * kernel());
        case 2:
            return sum(select(less(argument(), argument()), rows,
                              below(random, 2) == 0 ? Operand(-infinity) : Operand(kernel())));
        case 3:
            return sum(-rows);
        case 4:
            return sum(rows + expressions.column() * kernel() / 3 + argument());
        default:
            return sum(rows);
    }
}

long double relaxed_value(const Relaxation& q, const RelaxGuess& guess,
                          const std::vector<long double>& d, double rounding) {
    long double value = q.value + rounding * q.size;
    for (std::size_t j = 0; j < dimension; ++j) {
        value += q.slope[j] * d[j] + q.kink[j] * std::abs(d[j]) +
                 (q.drift[j] > 0 ? 0.5 * q.drift[j] * d[j] * d[j] / guess.reach[j] : 0);
        value += rounding * dimension * q.curvature[j * (dimension + 1)] * d[j] * d[j];
        for (std::size_t k = 0; k < dimension; ++k) {
            value -= 0.5 * q.curvature[j * dimension + k] * d[j] * d[k];
        }
    }
    return value;
}

}  // namespace

TEST_CASE("the point tape agrees with MPFR in every row, on every instruction set") {
    std::size_t compared = 0;
    for_random_expressions(
        1, 1500,
        [&](RandomExpressions& expressions, Random&, const SimdBackend& backend, Arithmetic) {
            const Expr x = expressions.make(3);
            const PointTape tape(
                {&x, 1}, dimension, backend,
                compared % 2 == 0 ? PointTape::Use::few_points : PointTape::Use::many_points);
            PointEvaluator evaluator(tape);
            const std::vector<double> point = expressions.point(expressions.box());
            evaluator.run_at(point);
            // Fast intervals are a few roundings wide, which is as close as any evaluation can
            // come.
            const std::vector<Range> truth = enclose(x, as_box(point), Arithmetic::mpfr);
            const std::vector<Range> rounded = enclose(x, as_box(point), Arithmetic::fast);
            // A value on the way that overflows is beyond any evaluation in doubles.
            const std::vector<double> in_doubles = evaluate(x, point);
            INFO(spell(x));
            for (std::size_t row = 0; row < x.size(); ++row) {
                const double value = evaluator.result(0, row)[tape.lanes() - 1];
                const double width = rounded[row].hi - rounded[row].lo;
                if (is_usable(rounded[row]) && is_usable(truth[row]) &&
                    !std::isnan(in_doubles[row])) {
                    CHECK(std::abs(value - truth[row].lo) <= 16 * width + 1e-300);
                    ++compared;
                } else if (truth[row].empty()) {
                    CHECK(std::isnan(value));
                }
            }
        });
    CHECK(compared > repeats(4000));
}

TEST_CASE("a point tape sums across chunks of rows") {
    Graph graph;
    std::vector<double> values(1000);
    std::iota(values.begin(), values.end(), 1);
    const Expr row = graph.constant(values) * graph.parameter(0, {-9, 9}, false);
    const std::vector roots{sum(row - sum(row) / 1000 + 1), row, sum(log1p_exp(row - 50)),
                            sum(log1p_exp(-row - 50))};
    for (const SimdBackend* backend : available_backends()) {
        const PointTape tape(roots, 1, *backend);
        PointEvaluator evaluator(tape);
        evaluator.run_at(std::vector{2.0});
        CHECK(*evaluator.result(0) == 1000);
        CHECK(*evaluator.result(1, 999) == 2000);
        for (const std::size_t root : {2U, 3U}) {
            CHECK(*evaluator.result(root) / evaluate(roots[root], std::vector{2.0})[0] ==
                  doctest::Approx(1).epsilon(1e-13));
        }
    }
}

TEST_CASE("a point tape keeps the points in its lanes apart") {
    for_random_expressions(
        12, 300,
        [&](RandomExpressions& expressions, Random&, const SimdBackend& backend, Arithmetic) {
            const Expr x = sum(square(expressions.make(3)));
            const PointTape wide({&x, 1}, dimension, backend);
            const PointTape narrow({&x, 1}, dimension, backend, PointTape::Use::few_points);
            PointEvaluator together(wide);
            PointEvaluator alone(narrow);
            std::vector<double> expected;
            for (std::size_t lane = 0; lane < wide.lanes(); ++lane) {
                const std::vector<double> point = expressions.point(expressions.box());
                alone.run_at(point);
                expected.push_back(*alone.result(0));
                for (std::size_t j = 0; j < dimension; ++j) {
                    together.input(j)[lane] = point[j];
                }
            }
            together.run();
            for (std::size_t lane = 0; lane < wide.lanes(); ++lane) {
                const double value = together.result(0)[lane];
                CHECK((std::isnan(value)
                           ? std::isnan(expected[lane])
                           : value == expected[lane] ||
                                 value == doctest::Approx(expected[lane]).epsilon(1e-9)));
            }
        });
}

TEST_CASE("ranges and affine forms on random boxes enclose MPFR values") {
    std::size_t forms = 0;
    for_random_expressions(
        2, 3000,
        [&](RandomExpressions& expressions, Random& random, const SimdBackend& backend,
            Arithmetic arithmetic) {
            const Expr x = sum(expressions.make(1 + static_cast<int>(below(random, 3))));
            const BoundTape tape({&x, 1}, dimension, BoundTape::Use::line, backend);
            BoundEvaluator evaluator(tape, arithmetic);
            const Box box = expressions.box();
            const std::vector<FramedSide> frame = frame_of(box, expressions.point(box));
            evaluator.set_box(frame);
            const Range range = evaluator.range(0);
            std::vector<double> slopes(dimension);
            std::vector<double> scores(dimension);
            const BoundEvaluator::Line line = evaluator.line(0, slopes, scores);
            INFO(spell(x));
            for (int count = 0; count < 4; ++count) {
                const std::vector<double> point = expressions.point(box);
                const Range truth = truth_at(x, point);
                CHECK_FALSE((is_usable(range) && truth.empty()));
                if (!is_usable(truth)) {
                    continue;
                }
                CHECK(range.lo <= truth.hi);
                CHECK(range.hi >= truth.lo);
                long double on_line = line.centre;
                for (std::size_t j = 0; j < dimension; ++j) {
                    on_line += slopes[j] == 0
                                   ? 0
                                   : slopes[j] *
                                         (static_cast<long double>(point[j]) - frame[j].centre) /
                                         frame[j].unit;
                }
                const long double own_rounding =
                    0x1p-61L * (std::abs(on_line) + std::abs(line.centre));
                CHECK(on_line - line.remainder - own_rounding <= truth.hi);
                CHECK(on_line + line.remainder + own_rounding >= truth.lo);
                forms += line.remainder < 0.25 * (range.hi - range.lo) ? 1 : 0;
            }
        });
    CHECK(forms > repeats(2000));
}

TEST_CASE("the backward sweep lies above random densities, whatever is guessed") {
    std::size_t tight = 0;
    for_random_expressions(
        3, 3000,
        [&](RandomExpressions& expressions, Random& random, const SimdBackend& backend,
            Arithmetic arithmetic) {
            const Expr x = random_density(expressions, random);
            const BoundTape tape({&x, 1}, dimension, BoundTape::Use::quadratic, backend);
            BoundEvaluator evaluator(tape, arithmetic);
            const Box box = expressions.box();
            const std::vector<double> anchor = expressions.point(box);
            const std::vector<FramedSide> frame = frame_of(box, anchor);
            RelaxGuess guess(dimension);
            for (std::size_t j = 0; j < dimension; ++j) {
                guess.variance[j] = random.uniform() * random.uniform();
                guess.reach[j] = tape.is_linear(j) && frame[j].unit > 0 && below(random, 3) > 0
                                     ? random.exponential()
                                     : 0;
            }
            Relaxation q(dimension);
            evaluator.set_box(frame);
            evaluator.set_anchor(frame, guess);
            evaluator.relax(0, guess, true, q);
            INFO(spell(x));
            for (int count = 0; count < 5; ++count) {
                const std::vector<double> point = count == 0 ? anchor : expressions.point(box);
                const Range truth = truth_at(x, point);
                std::vector<long double> d(dimension);
                for (std::size_t j = 0; j < dimension; ++j) {
                    d[j] = frame[j].unit > 0
                               ? (static_cast<long double>(point[j]) - anchor[j]) / frame[j].unit
                               : 0;
                }
                const long double bound = relaxed_value(q, guess, d, tape.rounding());
                if (is_usable(truth) && std::isfinite(bound)) {
                    CHECK(bound >= truth.lo);
                    tight += bound - truth.lo < 0.1 * (evaluator.range(0).hi - truth.lo) ? 1 : 0;
                }
            }
        });
    CHECK(tight > repeats(2000));
}

TEST_CASE("the backward sweep lies above a squared ratio, whatever the sign of its denominator") {
    const std::vector<const SimdBackend*> available = available_backends();
    for (std::uint64_t seed = 0; seed < 200 * effort(); ++seed) {
        CAPTURE(seed);
        Random random{13, seed};
        Graph graph;
        const Box box(dimension, {-1, 1});
        const Expr a = graph.parameter(0, box[0], false);
        const Expr b = graph.parameter(1, box[1], false);
        const Expr size = 1 + 0.3 * random.uniform() * b + 0.2 * random.uniform() * exp(a);
        const Expr x = -square((3 * random.normal() + random.normal() * a + random.normal() * b) /
                               (seed % 2 == 0 ? size : 0.1 - size));
        const BoundTape tape({&x, 1}, dimension, BoundTape::Use::quadratic,
                             *available[seed % available.size()]);
        BoundEvaluator evaluator(tape, Arithmetic::fast);
        std::vector<double> anchor(dimension);
        std::generate(anchor.begin(), anchor.end(), [&] { return 2 * random.uniform() - 1; });
        const std::vector<FramedSide> frame = frame_of(box, anchor);
        const RelaxGuess guess(dimension);
        Relaxation q(dimension);
        evaluator.set_box(frame);
        evaluator.set_anchor(frame, guess);
        evaluator.relax(0, guess, true, q);
        for (int count = 0; count < 20; ++count) {
            std::vector<double> point(dimension);
            std::vector<long double> d(dimension);
            for (std::size_t j = 0; j < dimension; ++j) {
                point[j] = 2 * random.uniform() - 1;
                d[j] = (static_cast<long double>(point[j]) - anchor[j]) / frame[j].unit;
            }
            CHECK(relaxed_value(q, guess, d, tape.rounding()) >= truth_at(x, point).lo);
        }
    }
}

}  // namespace modelc::testing
