#include <doctest/doctest.h>

#include <algorithm>
#include <array>
#include <functional>
#include <string>

#include "compiler/lower/compile.hpp"
#include "core/graph/operators.hpp"
#include "modelc/error.hpp"
#include "runtime/guard/run_guard.hpp"
#include "runtime/tape/instruction_set.hpp"
#include "tests/support/effort.hpp"
#include "tests/support/random_models.hpp"

namespace modelc::testing {
namespace {

struct Subject {
    const char* note;  ///< Shows that the rewrite took place.
    const char* text;
};

constexpr std::array subjects{
    Subject{"uncorrelated",
            "param a ~ normal(0, 3) param b ~ uniform(-1, 1)\n"
            "observe [0, 1, 0, 1, 1, 1] ~ cauchy(a + b * (101:106), 1)"},
    Subject{"integrated out",
            "param m ~ normal(0, 5) param t ~ half_cauchy(1) param s ~ lognormal(0, 1)\n"
            "param u[3] ~ normal(0, t)\n"
            "observe sqrt(1:6) ~ normal(u[[1, 1, 2, 2, 3, 3]] + sin(m * (1:6)), s)"},
    Subject{"integrated out",
            "param a ~ gamma(2, 1) param b ~ gamma(2, 1) param p[3] ~ beta(a, b)\n"
            "observe [0, 4, 9] ~ binomial(9, p)"},
    Subject{"integrated out",
            "param a ~ gamma(2, 1) param b ~ gamma(2, 1) param r[3] ~ gamma(a, b)\n"
            "observe [0, 4, 9] ~ poisson(r * [1, 2, 5])"},
    Subject{"interchangeable",
            "param m[2] ~ normal(0, 3)\n"
            "observe [-2, -1, 2] ~ mixture([0.5, 0.5], normal(m[1], 1), normal(m[2], 1))"},
};

/// What the guard says of a model whose rewritten form was spoilt; empty if it passes.
std::string verdict(const std::string& text, const std::function<void(Problem&)>& spoil,
                    std::uint64_t seed = 0) {
    const CompiledModel model = compile_text(text);
    Problem problem = rewrite(model, Rewriting::everything);
    spoil(problem);
    Context context({.seed = seed, .threads = 1});
    try {
        RunGuard(model, problem, chosen_backend(), context).check_model();
    } catch (const BoundError& error) {
        return error.what();
    }
    return "";
}

bool is_stopped(const std::string& text, const std::function<void(Problem&)>& spoil) {
    return verdict(text, spoil).find("as written") != std::string::npos;
}

}  // namespace

TEST_CASE("right rewrites pass, at any points of the prior") {
    for (const Subject& subject : subjects) {
        INFO(std::string(subject.text));
        for (std::uint64_t seed = 0; seed < 10; ++seed) {
            const auto was_rewritten = [&](const Problem& problem) {
                CHECK(
                    std::any_of(problem.notes.begin(), problem.notes.end(), [&](const auto& note) {
                        return note.find(subject.note) != std::string::npos;
                    }));
            };
            CHECK(verdict(subject.text, was_rewritten, seed) == "");
        }
    }
}

TEST_CASE("random models pass") {
    for (std::uint64_t seed = 0; seed < repeats(150) * effort(); ++seed) {
        Random random{31, seed};
        const std::string text = random_model(random);
        INFO("seed ", seed, "\n", text);
        try {
            const std::string message = verdict(
                text, [](Problem&) {}, seed);
            CHECK(message == "");
        } catch (const ModelError&) {
            CHECK(text.find("flat") != std::string::npos);  // Only those can be improper.
        }
    }
}

TEST_CASE("a wave under a heavy-tailed prior is not taken for an endless tail") {
    for (std::uint64_t seed = 0; seed < 20; ++seed) {
        CHECK(verdict(
                  "param w ~ half_cauchy(1) observe sin(1:20) ~ normal(sin(w * (1:20)), 0.01)",
                  [](Problem&) {}, seed) == "");
    }
}

TEST_CASE("a wrong constant, term or change of variables is stopped") {
    for (const Subject& subject : subjects) {
        INFO(std::string(subject.text));
        CHECK(is_stopped(subject.text, [](Problem& problem) { problem.log_constant += 0.01; }));
        CHECK(is_stopped(subject.text, [](Problem& problem) {
            problem.blocks[0].rest =
                problem.blocks[0].rest + problem.blocks[0].axes[0].coordinate.value;
        }));
        CHECK(is_stopped(subject.text, [](Problem& problem) {
            problem.originals.back() = 1.05 * problem.originals.back();
        }));
    }
}

TEST_CASE("a rewrite that takes mass from a region, or gives it some, is stopped") {
    const std::string text = "param x ~ normal(0, 1) observe 1 ~ normal(sqrt(x), 0.1)";
    const auto with_rest = [](Expr (*rest)(Expr x, Expr before)) {
        return [rest](Problem& problem) {
            Block& block = problem.blocks[0];
            block.rest = rest(block.axes[0].coordinate.value, block.rest);
        };
    };
    CHECK(is_stopped(
        text, with_rest([](Expr x, Expr before) { return supported_if(less(0.5, x), before); })));
    CHECK(is_stopped(
        text, with_rest([](Expr x, Expr before) { return select(less(x, 0.0), -50.0, before); })));
}

TEST_CASE("a fault that only the draws can reach is stopped at them") {
    const CompiledModel model = compile_text("param x ~ normal(0, 1) observe 9 ~ normal(x, 0.1)");
    Problem problem = rewrite(model, Rewriting::everything);
    Block& block = problem.blocks[0];
    block.rest = block.rest + less(8.0, block.axes[0].coordinate.value);
    Context context({.threads = 1});
    RunGuard guard(model, problem, chosen_backend(), context);
    guard.check_model();
    CHECK_THROWS_AS(guard.check_draws(std::array{8.9}, 1), BoundError);
}

TEST_CASE("the evidence must lie between its bounds") {
    const auto check = [](double lower, double estimate, double upper) {
        Summary summary{.log_evidence = estimate, .log_evidence_se = 0.01};
        summary.log_evidence_lower = lower;
        summary.log_evidence_upper = upper;
        check_evidence_order(summary);
    };
    CHECK_NOTHROW(check(-5, -3.99, -4));
    CHECK_NOTHROW(check(-infinity, undefined, infinity));
    CHECK_THROWS_AS(check(-3.999, -4, -4), BoundError);
    CHECK_THROWS_AS(check(-5, -7, -4), BoundError);
    CHECK_THROWS_AS(check(-5, -2, -4), BoundError);
}

}  // namespace modelc::testing
