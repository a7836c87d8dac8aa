// Every evaluator of recurrences and integrals, against loops and closed forms that are written
// here.

#include <doctest/doctest.h>

#include <cmath>
#include <functional>
#include <string>
#include <vector>

#include "compiler/lower/compile.hpp"
#include "core/graph/evaluate.hpp"
#include "core/graph/precise.hpp"
#include "core/graph/traverse.hpp"
#include "core/numeric/random.hpp"
#include "runtime/tape/bound_evaluator.hpp"
#include "runtime/tape/instruction_set.hpp"
#include "runtime/tape/point_tape.hpp"
#include "tests/support/effort.hpp"

namespace modelc::testing {
namespace {

using Exact = long double;

struct RoutineCase {
    const char* text;  ///< Gives the output v from a and b, which lie in [0, 1].
    Exact (*truth)(Exact a, Exact b);
};

Exact second_order_filter(Exact a, Exact b) {
    Exact last = 0;
    Exact before = 0;
    for (int t = 1; t <= 60; ++t) {
        const Exact next = t < 3 ? a : std::sin(Exact(t)) + 1.8L * a * last - b * before;
        before = std::exchange(last, next);
    }
    return last;
}

Exact epidemic(Exact a, Exact b) {
    Exact well = 0.99L;
    Exact ill = 0.01L;
    for (int t = 2; t <= 20; ++t) {
        const Exact caught = well * (1 - std::exp(-a * ill));
        well -= caught;
        ill = (1 - b) * ill + caught;
    }
    return ill;
}

Exact two_state_filter(Exact a, Exact b) {
    Exact first = 1;
    Exact second = 0;
    for (int t = 2; t <= 40; ++t) {
        const Exact next = std::exp(std::sin(Exact(t)) * b) * (first * a + second * b);
        second = first * (1 - a) + second * (1 - b);
        first = next;
    }
    return std::log(first + second);
}

Exact chained_with_long_lag(Exact a, Exact b) {
    std::vector<Exact> p(31);
    Exact q = 0;
    for (std::size_t t = 1; t <= 30; ++t) {
        p[t] = t <= 12 ? (t % 2 == 1 ? a : b) : std::max(p[t - 12], b) / (1 + a * p[t - 1]);
        q = t == 1 ? 0 : q + a * (p[t] - q);
    }
    return q;
}

std::vector<RoutineCase> routine_cases() {
    return {
        {"let e[t in 1:60] = if t < 3 then a else sin(t) + 1.8 * a * e[t - 1] - b * e[t - 2] "
         "output v = e[60]",
         second_order_filter},
        {"let s[t in 1:20] = if t == 1 then 0.99 else s[t - 1] * exp(-a * i[t - 1]), "
         "i[t] = if t == 1 then 0.01 else (1 - b) * i[t - 1] + s[t - 1] - s[t] output v = i[20]",
         epidemic},
        {"let f[t in 1:40] = if t == 1 then 0 else sin(t) * b + "
         "log_sum_exp(f[t - 1] + log(a), g[t - 1] + log(b)), g[t] = if t == 1 then -inf else "
         "log_sum_exp(f[t - 1] + log(1 - a), g[t - 1] + log(1 - b)) "
         "output v = log_sum_exp(f[40], g[40])",
         two_state_filter},
        {"let p[t in 1:30] = if t <= 12 then [b, a][1 + t - 2 * floor(t / 2)] else "
         "max(p[t - 12], b) / (1 + a * p[t - 1]) "
         "let q[t in 1:30] = if t == 1 then 0 else q[t - 1] + a * (p[t] - q[t - 1]) output v = "
         "q[30]",
         chained_with_long_lag},
        {"output v = sum(integrate(z in [0, [2, -1, 0.5, 2]], b * exp(-(a + 1) * z)))",
         [](Exact a, Exact b) {
             const auto to = [&](Exact end) { return -b * std::expm1(-(a + 1) * end) / (a + 1); };
             return 2 * to(2) + to(-1) + to(0.5L);
         }},
        {"output v = sum(integrate(z in [a, 2 + b], z^[1, 3]))",
         [](Exact a, Exact b) {
             return (std::pow(2 + b, 2) - a * a) / 2 + (std::pow(2 + b, 4) - std::pow(a, 4)) / 4;
         }},
        {"output v = integrate(z in [0, 1], abs(z - a) + (z < b))",
         [](Exact a, Exact b) { return (a * a + (1 - a) * (1 - a)) / 2 + b; }},
        {"output v = integrate(z in [-1000, 3000], (1 + b) * exp(-1e4 * (z - a)^2))",
         [](Exact, Exact b) { return (1 + b) * std::sqrt(Exact(M_PI)) / 100; }},
    };
}

CompiledModel with_two_fractions(const std::string& text) {
    return compile_text("param a ~ uniform(0, 1) param b ~ uniform(0, 1) " + text);
}

TEST_CASE("routines have their true values in every evaluator") {
    for (const RoutineCase& example : routine_cases()) {
        INFO(std::string(example.text));
        const CompiledModel model = with_two_fractions(example.text);
        const Expr v = model.outputs.back().value;
        CHECK(reachable(v).size() < 20);
        const std::vector<double> point{0.3125, 0.71};
        const auto truth =
            doctest::Approx(static_cast<double>(example.truth(point[0], point[1]))).epsilon(1e-7);
        CHECK(evaluate(v, point)[0] == truth);
        CHECK(evaluate_precisely(v, point) == truth);
        const Range range = enclose(v, Box{{0.3125, 0.3125}, {0.71, 0.71}}, Arithmetic::fast)[0];
        CHECK(std::max(std::abs(range.lo - evaluate(v, point)[0]), range.hi - range.lo) < 1e-2);
        for (const SimdBackend* backend : available_backends()) {
            const PointTape tape({&v, 1}, 2, *backend);
            PointEvaluator evaluator(tape);
            evaluator.run_at(std::vector{0.5, 0.5});
            evaluator.input(0)[tape.lanes() - 1] = point[0];
            evaluator.input(1)[tape.lanes() - 1] = point[1];
            evaluator.run();
            CHECK(evaluator.result(0)[tape.lanes() - 1] == truth);
        }
    }
}

TEST_CASE("an integral beside a pole is right, and one at a pole is refused") {
    const CompiledModel model = compile_text("output v = integrate(z in [1e-300, 1], 1 / sqrt(z))");
    CHECK(model.outputs[0].value.value() == doctest::Approx(2).epsilon(1e-9));
    CHECK_THROWS_AS(compile_text("output v = integrate(z in [0, 1], 1 / sqrt(z))"), ModelError);
}

struct BoundOnBox {
    std::vector<FramedSide> frame;
    Range range;
    BoundEvaluator::Line line;
    std::vector<double> slopes = std::vector<double>(2);
};

BoundOnBox bound_on(const BoundTape& tape, const Box& box) {
    BoundOnBox bound{{FramedSide::of(box[0], 0, 1), FramedSide::of(box[1], 0, 1)}};
    BoundEvaluator evaluator(tape, Arithmetic::fast);
    evaluator.set_box(bound.frame);
    std::vector<double> scores(2);
    bound.range = evaluator.range(0);
    bound.line = evaluator.line(0, bound.slopes, scores);
    return bound;
}

TEST_CASE("the bounds of routines hold their true values") {
    Random random{18};
    const auto side = [&] {
        const double width = std::pow(random.uniform(), 3);
        const double start = (1 - width) * random.uniform();
        return Range{start, start + width};
    };
    for (const RoutineCase& example : routine_cases()) {
        const CompiledModel model = with_two_fractions(example.text);
        const BoundTape tape({&model.outputs.back().value, 1}, 2, BoundTape::Use::line,
                             chosen_backend());
        std::size_t misses = 0;
        for (std::size_t trial = 0; trial < repeats(40) * effort(); ++trial) {
            const BoundOnBox bound = bound_on(tape, {side(), side()});
            for (int k = 0; k < 9; ++k) {
                std::vector<Exact> point;
                Exact middle = bound.line.centre;
                for (const int place : {k % 3, k / 3}) {
                    const FramedSide& framed = bound.frame[point.size()];
                    const Exact x = place == 0   ? framed.side.lo
                                    : place == 1 ? framed.side.hi
                                                 : framed.centre;
                    middle += bound.slopes[point.size()] * (x - framed.centre) / framed.unit;
                    point.push_back(x);
                }
                // The model's own constants are doubles.
                const Exact truth = example.truth(point[0], point[1]);
                const Exact room = 1e-13 * std::abs(truth);
                const bool holds = bound.range.lo - room <= truth &&
                                   truth <= bound.range.hi + room &&
                                   std::abs(truth - middle) <= bound.line.remainder + room;
                misses += holds ? 0 : 1;
            }
        }
        CHECK_MESSAGE(misses == 0, std::string(example.text));
    }
}

TEST_CASE("the errors of a stable recurrence do not grow with its steps") {
    // The absolute values of the paths through each formula add up to more than 1.
    for (const char* const step :
         {"if t < 3 then a else cos(t) + 2.5 * a * e[t - 1] - b * e[t - 2]",
          "if t < 2 then b else e[t - 1] + a * (cos(t) - e[t - 1])"}) {
        const CompiledModel model =
            with_two_fractions(std::string("let e[t in 1:3000] = ") + step + " output v = e[3000]");
        const BoundTape tape({&model.outputs.back().value, 1}, 2, BoundTape::Use::line,
                             chosen_backend());
        CHECK(bound_on(tape, {{0.5, 0.501}, {0.6, 0.601}}).line.remainder < 0.01);
    }
}

TEST_CASE("a log_sum_exp inside another is bounded where its form is tighter than its corners") {
    const CompiledModel model =
        with_two_fractions("output v = log_sum_exp(log_sum_exp(3 * a - b, b - 3 * a + 2), -9 * b)");
    const Expr v = model.outputs.back().value;
    const BoundTape tape({&v, 1}, 2, BoundTape::Use::quadratic, chosen_backend());
    BoundEvaluator evaluator(tape, Arithmetic::fast);
    Random random{19};
    std::size_t misses = 0;
    for (int trial = 0; trial < 300; ++trial) {
        const double width = 0.3 * random.uniform();
        std::vector<FramedSide> frame;
        for (int j = 0; j < 2; ++j) {
            const double start = 0.7 * random.uniform();
            frame.push_back(
                FramedSide::of({start, start + width}, start + width * random.uniform(), 1));
        }
        const RelaxGuess guess(2);
        Relaxation bound(2);
        evaluator.set_box(frame);
        evaluator.set_anchor(frame, guess);
        evaluator.relax(0, guess, true, bound);
        const double truth = evaluate(v, std::vector{frame[0].anchor, frame[1].anchor})[0];
        misses += truth <= bound.value + 1e-12 ? 0 : 1;
    }
    CHECK(misses == 0);
}

}  // namespace
}  // namespace modelc::testing
