#include <doctest/doctest.h>

#include "compiler/lower/compile.hpp"
#include "compiler/rewrite/problem.hpp"
#include "core/graph/evaluate.hpp"
#include "runtime/envelope/box_relaxer.hpp"
#include "runtime/tape/instruction_set.hpp"
#include "tests/support/random_models.hpp"

namespace modelc::testing {
namespace {

/// The sum of squares is a parabola in the amplitude, which is the first coordinate.
double squares_at_best_amplitude(Expr fit, double shape) {
    const auto squares = [&](double amplitude) {
        return -2 * evaluate(fit, std::vector{amplitude, shape})[0];
    };
    constexpr double step = 1000;
    const double bend = squares(step) - 2 * squares(0) + squares(-step);
    return squares(0.5 * step * (squares(-step) - squares(step)) / bend);
}

}  // namespace

TEST_CASE("a floor lies under the sum of squares at every amplitude, and often close to it") {
    const std::vector<const SimdBackend*> available = available_backends();
    int close = 0;
    for (std::uint64_t seed = 0; seed < 60 * effort(); ++seed) {
        Random random{28, seed};
        const std::string text =
            data_line("x", 12, [&](std::size_t) { return 0.1 + random.exponential(); }) +
            data_line("y", 12, [&](std::size_t) { return 20 + 3 * random.normal(); }) +
            "param a ~ normal(0, 1) param k ~ lognormal(0, 2) param s ~ half_cauchy(1)\n" +
            (seed % 2 == 0 ? "observe y ~ normal(a * x / (k + x), s)"
                           : "observe y ~ normal(a * (1 - exp(-x / k)), s)");
        INFO("seed ", seed, "\n", text);
        const Problem problem = rewrite(compile_text(text), Rewriting::everything);
        const Block& block = problem.blocks.at(0);
        const BlockTapes tapes(block, {}, *available[seed % available.size()]);
        const double lo = std::exp(2 * random.normal());
        const Box box{block.axes[0].coordinate.domain,
                      {lo, lo * (1 + std::exp(2 * random.normal() - 4))}};
        BoxRelaxer relaxer(tapes);
        relaxer.set_box(box, std::vector{0.0, lo});
        relaxer.choose_priors();
        const double floor = relaxer.floor_of_squares();
        double least = infinity;
        for (const double share : {0.0, random.uniform(), 1.0}) {
            least =
                std::min(least, squares_at_best_amplitude(block.scale.value_or(SharedScale{}).fit,
                                                          std::lerp(box[1].lo, box[1].hi, share)));
        }
        CHECK_FALSE(floor > least);
        close += floor > 0.8 * least ? 1 : 0;
    }
    CHECK(close > 15);
}

}  // namespace modelc::testing
