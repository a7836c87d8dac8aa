#include <doctest/doctest.h>

#include "compiler/lower/compile.hpp"
#include "compiler/rewrite/problem.hpp"
#include "core/graph/evaluate.hpp"
#include "runtime/tape/bound_evaluator.hpp"
#include "runtime/tape/instruction_set.hpp"
#include "tests/support/random_expressions.hpp"

namespace modelc::testing {

TEST_CASE(
    "a rewritten quotient encloses the quotient as written, and is finite across its singularity") {
    for (const char* quotient :
         {"(exp(-a * t) - exp(-b * t)) / (b - a)",
          "a / (3 * (a - b)) * (exp(-b * t) - exp(-a * t))", "b * (1 - exp(-a * t)) / a",
          "sin((a - b) * t) / (a - b)", "(t^a - t^b) / (a - b)", "t^a / (b^a + t^a)",
          "exp(a - b * t) / (1 + exp(a - b * t))"}) {
        INFO(std::string(quotient));
        const CompiledModel model = compile_text(
            "data t = [0.3, 1, 4] param a ~ uniform(0, 5) param b ~ uniform(0, 5) factor " +
            std::string(quotient));
        const Problem problem = rewrite(model, Rewriting::keep_priors);
        REQUIRE(problem.notes.size() == 1);
        const BoundTape tape({&problem.blocks[0].rest, 1}, 2, BoundTape::Use::line,
                             chosen_backend());
        BoundEvaluator evaluator(tape, Arithmetic::fast);
        Random random{12};
        for (int count = 0; count < 300; ++count) {
            const double half = std::exp(-10 * random.uniform());
            const double a = count % 3 == 0 ? half * random.uniform() : 4 * random.uniform();
            const double b = count % 2 == 0 ? a + half * random.uniform() : 4 * random.uniform();
            const Box box{{std::max(a - half, smallest), a + half},
                          {std::max(b - half, smallest), b + half}};
            const std::vector frame{FramedSide::of(box[0], a, 1), FramedSide::of(box[1], b, 1)};
            evaluator.set_box(frame);
            const Range range = evaluator.range(0);
            CHECK(std::isfinite(range.hi - range.lo));
            std::vector<double> slopes(2);
            std::vector<double> scores(2);
            const BoundEvaluator::Line line = evaluator.line(0, slopes, scores);

            const std::vector point{random_inside(random, box[0]), random_inside(random, box[1])};
            Range truth{-problem.log_constant, -problem.log_constant};
            for (const Range& row :
                 enclose(model.statements[0].log_density, as_box(point), Arithmetic::mpfr)) {
                truth = enclose(Op::add, truth, row);
            }
            if (truth.total) {
                const double on_line = line.centre +
                                       slopes[0] * ((point[0] - frame[0].centre) / frame[0].unit) +
                                       slopes[1] * ((point[1] - frame[1].centre) / frame[1].unit);
                CHECK(std::max(range.lo, on_line - line.remainder) <= truth.hi);
                CHECK(std::min(range.hi, on_line + line.remainder) >= truth.lo);
            }
        }
    }
}

}  // namespace modelc::testing
