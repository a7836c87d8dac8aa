#include "runtime/advice/advice.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>

#include "compiler/rewrite/problem.hpp"
#include "modelc/sampler.hpp"
#include "runtime/advice/modes.hpp"
#include "runtime/advice/prior_lines.hpp"
#include "runtime/advice/ranges.hpp"
#include "runtime/api/model_state.hpp"
#include "runtime/sampler/stall_watch.hpp"
#include "runtime/tape/instruction_set.hpp"

namespace modelc {
namespace {

bool says(const std::string& text, std::string_view part) {
    return text.find(part) != std::string::npos;
}

const SyntaxTree& tree_of(const Model& model) { return inputs_of(model).program->trees.front(); }

std::vector<double> normal_values(double mean, double sd) {
    Random random{1};
    std::vector<double> values(4000);
    std::generate(values.begin(), values.end(), [&] { return mean + sd * random.normal(); });
    return values;
}

const char* const narrow_normal = "param a ~ cauchy(0, 100)\nobserve 7 ~ normal(a, 0.1)\n";

}  // namespace

TEST_CASE("the search finds each mode, whatever its units") {
    const Model model = Model::from_string(
        "param a ~ normal(0, 10)\nparam b ~ flat\n"
        "observe 9 ~ normal(a^2, 0.1)\nobserve 0 ~ student_t(4, 1e9 * b - a, 0.01)");
    const Problem problem = rewrite(compiled(model), Rewriting::keep_priors);
    const Landscape landscape(problem.blocks.at(0), chosen_backend());
    Random random{1};
    const IsOutOfTime never = [] { return false; };
    const std::vector<Peak> peaks = find_peaks(landscape, random, never);
    REQUIRE(peaks.size() == 2);
    CHECK(peaks[0].site[0] * peaks[1].site[0] == doctest::Approx(-9).epsilon(0.01));
    CHECK(1e9 * peaks[0].site[1] == doctest::Approx(peaks[0].site[0]).epsilon(0.01));

    // The sd of a^2 is 0.1, so that of a is 0.1 / 6.
    const Sites sites = wander(landscape, peaks[0], random, never);
    double squares = 0;
    for (const Site& site : sites) {
        squares += std::pow(std::abs(site[0]) - 3, 2) / static_cast<double>(sites.size());
    }
    CHECK(60 * std::sqrt(squares) == doctest::Approx(1).epsilon(0.15));
}

TEST_CASE("a range has its margin, and stays inside the support") {
    const Range whole{-infinity, infinity};
    const Range free = rounded_outward(range_round(normal_values(100, 1), whole, 10), whole);
    CHECK((free.lo >= 88 && free.lo <= 91 && free.lo == std::round(free.lo)));
    CHECK((free.hi >= 109 && free.hi <= 112));
    const Range positive =
        rounded_outward(range_round(normal_values(6, 1), {0, infinity}, 10), {0, infinity});
    CHECK((positive.lo > 0 && positive.lo < 1.5));
    CHECK(clear_of(normal_values(0, 1), {-6, 4}, whole).lo == -6);
    CHECK(clear_of(normal_values(0, 1), {-6, 4}, whole).hi > 6);
}

TEST_CASE("ranges go only on priors of real numbers that depend on no parameter") {
    const Model model = Model::from_string(
        "param m[2] ~ normal(0, 9)  # means\nparam s ~ normal(0, 1) in [0, inf]\n"
        "param u[2] ~ normal(m, s)\nparam k ~ poisson(3)\nparam p ~ uniform(0, 1)");
    const PriorLines priors(tree_of(model), compiled(model));
    REQUIRE(priors.elements().size() == 4);
    std::vector<Range> ranges = {{-1, 2}, {0.5, 2}, {0.1, 3}, {0, 1}};
    CHECK(priors.lines(ranges) ==
          "param m[2] ~ normal(0, 9) in [[-1, 0.5], 2]\nparam s ~ normal(0, 1) in [0.1, 3]\n");
    const Model narrowed = with_text(model, priors.model_text(ranges));
    CHECK(narrowed.parameters()[1].lower == 0.5);
    CHECK(narrowed.parameters()[2].upper == 3);

    ranges[1].lo = -1.1;
    priors.match_twins(ranges);
    CHECK(priors.lines(ranges).starts_with("param m[2] ~ normal(0, 9) in [-1.1, 2]\n"));
}

TEST_CASE("the lines that are offered give the model's own posterior") {
    const std::string advice = Model::from_string(narrow_normal).advice({.threads = 1});
    CHECK(says(advice, "change the model"));
    CHECK(says(advice, "not been ruled out"));
    const std::size_t line = advice.find("\nparam a ~ cauchy(0, 100) in [");
    REQUIRE(line != std::string::npos);
    const Parameter a =
        Model::from_string(advice.substr(line, advice.find('\n', line + 1) - line)).parameters()[0];
    CHECK((a.lower > 5 && a.lower < 6.2 && a.upper > 7.8 && a.upper < 9));
}

TEST_CASE("no lines are offered unless a trial finishes clear of their ends") {
    const Model model = Model::from_string(narrow_normal);
    const auto advice_given = [&](const RunTrial& run) {
        return find_advice(tree_of(model), compiled(model), {}, chosen_backend(), run);
    };
    const std::string unfinished =
        advice_given([](const auto&...) { return std::optional<Trial>(); });
    CHECK(says(unfinished, "no ranges were found to help"));
    CHECK(says(unfinished, "another sampler"));
    CHECK(!says(unfinished, "param a"));

    std::vector<double> uppers;
    const std::string widened = advice_given([&](const std::string& text, const auto&...) {
        uppers.push_back(with_text(model, text).parameters()[0].upper);
        return std::optional(Trial{{normal_values(uppers[0] - 0.4, 0.1)}});
    });
    REQUIRE(uppers.size() == 2);
    CHECK(uppers[1] > uppers[0]);
    CHECK(says(widened, "param a"));
}

TEST_CASE("advice on a model that a constant rules out says that it has no density") {
    const Model model = Model::from_string(std::string(narrow_normal) + "require 1 > 2");
    CHECK(says(model.advice({}), "no values at which the density is above zero"));
}

TEST_CASE("a search for advice can be cancelled") {
    CHECK_THROWS_AS(
        static_cast<void>(
            Model::from_string(narrow_normal).advice({.should_cancel = [] { return true; }})),
        Cancelled);
}

TEST_CASE("the notice of a stall says whether the gap is closing") {
    CHECK(says(describe_shortfall({5, 30, 0}, {10, 20, 0}),
               "is 20 nats above the mass found, and closing: it fell by 10"));
    CHECK(says(describe_shortfall({5, 301, 0}, {10, 300, 0}), "closing too slowly"));
    CHECK(says(describe_shortfall({5, 300, 0}, {10, 300, 0}), "not closing"));
    CHECK(says(describe_shortfall({5}, {10}), "no finite mass"));

    std::vector<std::string> notices;
    Budget budget(
        {.on_progress = [&](const Progress& progress) { notices.push_back(progress.stall); }});
    budget.report_stall("why");
    budget.check(0, {});
    budget.check(0, {});
    CHECK(notices == std::vector<std::string>{"why"});
    CHECK(!budget.awaits_stall());
}

}  // namespace modelc
