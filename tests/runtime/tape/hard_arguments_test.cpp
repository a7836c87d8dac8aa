// Arguments at which SLEEF misses its documented error.

#include <doctest/doctest.h>

#include <cmath>

#include "core/graph/evaluate.hpp"
#include "core/graph/operators.hpp"
#include "runtime/tape/bound_evaluator.hpp"
#include "runtime/tape/instruction_set.hpp"
#include "runtime/tape/point_tape.hpp"

namespace modelc::testing {

TEST_CASE("the cosine of a large angle near one of its zeros is within an ulp") {
    Graph graph;
    const Expr value = call(Op::cos, {graph.parameter(0, {-largest, largest}, false)});
    const double angle = 0x1.44f93e5d8cbf5p+46;
    const Range truth = enclose(Op::cos, {angle, angle}, {}, Arithmetic::mpfr);
    for (const SimdBackend* backend : available_backends()) {
        const PointTape tape({&value, 1}, 1, *backend);
        PointEvaluator evaluator(tape);
        evaluator.run_at({&angle, 1});
        CHECK(std::abs(*evaluator.result(0) / truth.lo - 1) <= 2 * epsilon);
    }
}

TEST_CASE("bounds hold where exp and log1p are just short of overflow") {
    for (const auto& [op, x] : {std::pair{Op::exp, 709.7827125}, std::pair{Op::log1p, 1e308}}) {
        Graph graph;
        const Expr value = call(op, {graph.parameter(0, {0, largest}, false)});
        const Range truth = enclose(op, {x, x}, {}, Arithmetic::mpfr);
        for (const SimdBackend* backend : available_backends()) {
            const BoundTape tape({&value, 1}, 1, BoundTape::Use::line, *backend);
            BoundEvaluator evaluator(tape, Arithmetic::fast);
            const FramedSide side = FramedSide::of({x, x}, x, 1);
            evaluator.set_box({&side, 1});
            CHECK(evaluator.range(0).lo <= truth.lo);
            CHECK(evaluator.range(0).hi >= truth.hi);
        }
    }
}

}  // namespace modelc::testing
