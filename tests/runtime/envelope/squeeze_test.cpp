#include "runtime/envelope/squeeze.hpp"

#include <doctest/doctest.h>

#include "compiler/lower/compile.hpp"
#include "compiler/rewrite/problem.hpp"
#include "core/graph/evaluate.hpp"
#include "tests/support/random_models.hpp"

namespace modelc::testing {
namespace {

std::string random_regression(Random& random) {
    constexpr std::array likelihoods{
        "observe count > 1 ~ bernoulli_logit(mu)", "observe count ~ binomial_logit(5, mu)",
        "observe count ~ poisson_log(mu)",
        "observe count ~ poisson_log(mu)\nobserve count > 2 ~ bernoulli_logit(a - 2 * b * x)"};
    constexpr std::array predictors{"a + b * x - c * z * z", "a + b * (x + 1000) + c * z",
                                    "b * x + c * x * z + a"};
    constexpr std::array priors{"normal(0, 3)", "flat", "cauchy(0, 2)"};
    const std::size_t rows = 150 + below(random, 50);
    const double spread = std::exp(random.normal());
    std::string text = data_line("x", rows, [&](std::size_t) { return spread * random.normal(); });
    text += data_line("z", rows, [&](std::size_t) { return random.exponential(); });
    text += data_line("count", rows, [&](std::size_t) { return below(random, 5); });
    for (const char* name : {"a", "b", "c"}) {
        text += fmt::format("param {} ~ {}\n", name, one_of(random, priors));
    }
    text += "let mu = " + one_of(random, predictors);
    return text + "\n" + one_of(random, likelihoods);
}

}  // namespace

TEST_CASE("a squeeze holds the log density, near its centre and far from it") {
    int narrow = 0;
    int strained = 0;
    for (std::uint64_t seed = 0; seed < 40 * effort(); ++seed) {
        CAPTURE(seed);
        Random random{22, seed};
        const Problem problem =
            rewrite(compile_text(random_regression(random)), Rewriting::everything);
        Block block = problem.blocks.at(0);
        for (BlockAxis& axis : block.axes) {
            axis.centre = std::exp(2 * random.normal() - 3) * random.normal();
        }
        const std::optional<Squeeze> found = find_squeeze(block);
        REQUIRE(found.has_value());
        const Squeeze squeeze = found.value_or(Squeeze{});
        for (int count = 0; count < 25; ++count) {
            const double distance = std::exp(3 * random.normal() - 2);
            std::vector<double> x;
            x.reserve(block.axes.size());
            for (const BlockAxis& axis : block.axes) {
                x.push_back(axis.centre + distance * random.normal());
            }
            const Range truth = enclose(block.rest, as_box(x), Arithmetic::fast)[0];
            const double estimate = evaluate(squeeze.estimate, x)[0];
            const double doubt = evaluate(squeeze.doubt, x)[0];
            const double error = std::max(truth.lo - estimate, estimate - truth.hi);
            CHECK_FALSE(error > doubt);
            narrow += doubt < 0.01 ? 1 : 0;
            strained += error > 0.5 * doubt ? 1 : 0;
        }
    }
    CHECK(narrow > 300);
    CHECK(strained > 100);
}

}  // namespace modelc::testing
