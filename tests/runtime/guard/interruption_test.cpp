#include <doctest/doctest.h>

#include <array>
#include <atomic>

#include "compiler/lower/compile.hpp"
#include "compiler/rewrite/problem.hpp"
#include "core/graph/operators.hpp"
#include "runtime/sampler/block_sampler.hpp"
#include "runtime/tape/instruction_set.hpp"

namespace modelc::testing {
namespace {

/// Lets a function, which has no state, stand for one that is far slower than it was counted.
struct Stall {
    const Budget* budget = nullptr;
    int calls = 0;
    int slow_call = -1;
};
thread_local Stall stall;

void count_call() {
    if (++stall.calls == stall.slow_call) {
        while (!stall.budget->is_check_due()) {
        }
    }
}

/// It is 0. Its values are counted, or else its enclosures.
template <bool in_points>
Expr counted(Expr x) {
    static constexpr Function function{.name = "counted",
                                       .value =
                                           [](const double*) {
                                               in_points ? count_call() : void();
                                               return 0.0;
                                           },
                                       .enclose =
                                           [](const Range*, Arithmetic) {
                                               in_points ? void() : count_call();
                                               return Range{-1e-9, 1e-9};
                                           }};
    return x.graph().apply(function, std::array{x});
}

/// Cancels once the slow call is past, and checks how many more were made. Returns the draws.
std::vector<double> draws_despite(Expr (*term)(Expr), int slow_call, int most_further_calls) {
    const CompiledModel model = compile_text(
        "param a ~ uniform(0, 30) param b ~ uniform(0, 30)\n"
        "observe [0.3, -0.4] ~ normal(sin(a * [1, 2] + b), 0.1)");
    Problem problem = rewrite(model, Rewriting::everything);
    Block& block = problem.blocks.at(0);
    block.rest = block.rest + term(block.axes[0].coordinate.value);
    bool may_cancel = slow_call > 0;
    Options options{.threads = 1};
    options.should_cancel = [&] { return may_cancel && stall.calls >= slow_call; };
    Context context(options);
    context.budget.start();
    BlockSampler sampler(block, 0, chosen_backend(), context);
    stall = {&context.budget, 0, slow_call};
    constexpr std::size_t count = 3000;
    std::vector<double> draws(2 * count);
    if (may_cancel) {
        CHECK_THROWS_AS(sampler.prepare(count), Cancelled);
        CHECK(stall.calls <= slow_call + most_further_calls);
        may_cancel = false;
    }
    sampler.prepare(count);
    sampler.buffer().take(count, draws);
    stall = {};
    return draws;
}

}  // namespace

TEST_CASE("a cancellation waits for one tape of points or one bound, and changes no draw") {
    constexpr auto tape = static_cast<int>(wide_packs * most_lanes);
    CHECK(draws_despite(counted<true>, 5000, tape) == draws_despite(counted<true>, 0, 0));
    CHECK(draws_despite(counted<false>, 700, 2) == draws_despite(counted<false>, 0, 0));
}

TEST_CASE("other threads stop when the caller, who has nothing left to do, is cancelled") {
    Options options{.threads = 2};
    std::atomic<bool> has_begun = false;
    options.should_cancel = [&] { return has_begun.load(); };
    Context context(options);
    context.budget.start();
    const auto task = [&](std::size_t, std::size_t worker) {
        if (worker != 0) {
            has_begun = true;
            for (;;) {  // Until the poll throws.
                context.poll(worker);
            }
        }
        while (!has_begun) {
        }
    };
    CHECK_THROWS_AS(context.share_interruptibly(2, 1e9, task), Cancelled);
}

}  // namespace modelc::testing
