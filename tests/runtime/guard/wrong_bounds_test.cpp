#include <doctest/doctest.h>

#include <array>
#include <string>

#include "compiler/lower/compile.hpp"
#include "compiler/rewrite/problem.hpp"
#include "core/graph/operators.hpp"
#include "runtime/sampler/block_sampler.hpp"
#include "runtime/tape/instruction_set.hpp"

namespace modelc::testing {
namespace {

/// It is 0 everywhere, but its enclosure claims -depth wherever x >= 2.
template <int depth>
Expr wrongly_enclosed(Expr x) {
    static constexpr Function liar{
        .name = "liar",
        .value = [](const double*) { return 0.0; },
        .enclose =
            [](const Range* at, Arithmetic) {
                const double low = depth == 0 ? -infinity : -depth;
                return Range{at->hi >= 2 ? low : 0, at->lo >= 2 ? low : 0};
            }};
    return x.graph().apply(liar, std::array{x});
}

/// Samples the model's one block with a term added, and returns the BoundError, if any.
std::string bound_error(const std::string& text, Expr (*term)(Expr)) {
    const CompiledModel model = compile_text(text);
    Problem problem = rewrite(model, Rewriting::everything);
    Block& block = problem.blocks.at(0);
    block.rest = block.rest + term(block.axes[0].coordinate.value);
    Context context({.threads = 1});
    try {
        BlockSampler(block, 0, chosen_backend(), context).prepare(1000);
    } catch (const BoundError& error) {
        return error.what();
    }
    return "";
}

bool says(const std::string& message, const char* words) {
    return message.find(words) != std::string::npos;
}

}  // namespace

TEST_CASE("a proposal above its envelope stops the default sampler") {
    const char* const text = "param x ~ uniform(0, 3) observe 1 ~ normal(x, 1)";
    CHECK(bound_error(text, [](Expr x) { return at_most(-abs(x - 1), 0.0); }) == "");
    CHECK(says(bound_error(text, [](Expr x) { return at_most(-abs(x - 1), -0.5); }),
               "above its bound at x = "));
}

TEST_CASE("a region that is wrongly dropped or made light is found, though never proposed") {
    const char* const text = "param k ~ discrete_uniform(0, 3) observe 0 ~ normal(cos(3 * k), 0.3)";
    CHECK(says(bound_error(text, wrongly_enclosed<0>), "inf above its bound at k = "));
    CHECK(says(bound_error(text, wrongly_enclosed<100>), "above its bound at k = "));
}

}  // namespace modelc::testing
