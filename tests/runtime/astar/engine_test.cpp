#include <doctest/doctest.h>

#include <atomic>
#include <chrono>
#include <thread>

#include "runtime/astar/search_region.hpp"
#include "tests/runtime/astar/toy_target.hpp"

namespace modelc::toy {
namespace {

Summary cost_of(const Problem& problem, Options options) {
    options.threads = 1;
    Run run(problem, options);
    run.draw(1000);
    return run.summary();
}

Problem constant_on(Box domain, Prior prior, double value, double bound) {
    const std::vector<Prior> priors(domain.size(), prior);
    return {std::move(domain), priors, [=](std::span<const double>) { return value; },
            [=](const Box&) { return bound; }};
}

TEST_CASE("draws depend on the seed and stream, and not on threads or on how they are requested") {
    for (Options options : variants(true)) {
        CAPTURE(options.seed);
        Run whole(peak(8, 2), options);
        const std::vector<double> expected = whole.draw(300);

        options.threads = 3;
        Run terms(peak(8, 2), options);
        std::vector<double> found;
        for (const std::size_t count : {1, 0, 200, 2, 97}) {
            const std::vector<double> more = terms.draw(count);
            found.insert(found.end(), more.begin(), more.end());
        }
        CHECK(found == expected);
        CHECK(terms.summary().log_evidence == whole.summary().log_evidence);
        CHECK(terms.summary().bound_evaluations == whole.summary().bound_evaluations);
        CHECK(terms.summary().likelihood_evaluations == whole.summary().likelihood_evaluations);

        ++options.stream;
        CHECK(Run(peak(8, 2), options).draw(1)[0] != expected[0]);
    }
}

TEST_CASE("a cancelled run goes on unchanged") {
    for (Options options : variants(true)) {
        CAPTURE(options.seed);
        const std::vector<double> expected = Run(peak(8, 2), options).draw(40);

        std::atomic<int> evaluations = 0;
        Problem stalling = peak(8, 2);
        stalling.remainder = [&, remainder = stalling.remainder](std::span<const double> x) {
            if (++evaluations == 20) {  // Outlasts the work between two looks at the budget.
                std::this_thread::sleep_for(std::chrono::milliseconds(11));
            }
            return remainder(x);
        };
        bool cancelling = true;
        options.should_cancel = [&] { return cancelling && evaluations >= 20; };
        Run run(stalling, options);
        CHECK_THROWS_AS(run.draw(50), Cancelled);
        cancelling = false;
        std::vector<double> found = run.draw(1);
        const std::vector<double> rest = run.draw(39);
        found.insert(found.end(), rest.begin(), rest.end());
        CHECK(found == expected);
    }
}

TEST_CASE("limits stop a search that would never end") {
    const Problem hopeless = constant_on({{0, 1}, {0, 1}}, Prior::flat, 0, 1000);
    for (Options options : variants(false)) {
        CAPTURE(options.seed);
        options.threads = 2;
        options.time_limit = 0.005;
        CHECK_THROWS_WITH_AS(Run(hopeless, options).draw(2), doctest::Contains("time limit"),
                             LimitError);
        options.time_limit = 600;
        options.memory_limit = 100'000;
        CHECK_THROWS_WITH_AS(Run(hopeless, options).draw(2), doctest::Contains("memory limit"),
                             LimitError);
        CHECK_THROWS_AS(Run(peak(1), options).draw(~std::size_t{0}), LimitError);
    }
}

TEST_CASE("a density with no mass, or no bound, is refused") {
    const double next = std::nextafter(1.0, 2.0);
    for (const Options& options : variants(true)) {
        CAPTURE(options.seed);
        for (const Problem& empty : {constant_on({{0, 1}}, Prior::flat, -infinity, -infinity),
                                     constant_on({{1, 1}}, Prior::flat, 0, 0),
                                     constant_on({{0, 9}}, Prior::counting, -infinity, 0),
                                     constant_on({}, Prior::flat, undefined, 0)}) {
            CHECK_THROWS_WITH_AS(Run(empty, options).draw(1), doctest::Contains("zero"),
                                 ModelError);
        }
        for (const Problem& unbounded : {constant_on({{0, 1}}, Prior::flat, infinity, infinity),
                                         constant_on({{1, next}}, Prior::flat, 0, infinity)}) {
            CHECK_THROWS_WITH_AS(Run(unbounded, options).draw(1),
                                 doctest::Contains("cannot be bounded"), ModelError);
        }
    }
}

TEST_CASE("a point above its bound ends the run for good") {
    for (const Options& options : variants(true)) {
        Run run(constant_on({{0, 1}}, Prior::flat, 0, -1e-6), options);
        CHECK_THROWS_AS(run.draw(1), BoundError);
        CHECK_THROWS_AS(run.draw(0), BoundError);
        CHECK(Run(constant_on({{0, 1}}, Prior::flat, 0, -1e-15), options).draw(5).size() == 5);
    }
}

TEST_CASE("options that do not suit the target are refused") {
    for (const double rate : {0.0, 1.5, undefined}) {
        CHECK_THROWS_AS(Run(peak(1), {.refine_rate = rate}), ModelError);
    }
    CHECK_THROWS_AS(
        Run(constant_on({{0, 1}, {0, 1}}, Prior::flat, 0, 0), {.method = Method::drilldown}),
        ModelError);
}

TEST_CASE("a target with no coordinates has an exact evidence") {
    for (const Options& options : variants(true)) {
        Run run(constant_on({}, Prior::flat, -2.5, 0), options);
        CHECK(run.draw(10).empty());
        CHECK(run.summary().log_evidence == -2.5);
        CHECK(run.summary().log_evidence_se == 0);
    }
}

TEST_CASE("each variant saves the work that it is meant to") {
    const Problem problem = peak(1000, 1000);
    const Summary fresh = cost_of(problem, {.reuse_bounds = false});
    CHECK(cost_of(problem, {}).bound_evaluations < fresh.bound_evaluations / 10);

    const Summary patient = cost_of(problem, {.reuse_bounds = false, .refine_rate = 0.2});
    CHECK(patient.likelihood_evaluations > 3 * fresh.likelihood_evaluations);
    CHECK(patient.bound_evaluations < fresh.bound_evaluations);

    const Summary osstar = cost_of(problem, {.method = Method::osstar, .reuse_bounds = false});
    CHECK(osstar.bound_evaluations > fresh.bound_evaluations);

    const Summary drilldown =
        cost_of(problem, {.method = Method::drilldown, .reuse_bounds = false});
    CHECK(drilldown.bound_evaluations < 0.8 * static_cast<double>(fresh.bound_evaluations));

    // The first bound is 3 too high, which would cost 20 times the evaluations.
    const Summary rejection = cost_of(peak(1, 1), {.method = Method::rejection});
    CHECK(rejection.likelihood_evaluations < 1300 * 3 / peak_mass(1, 2));
}

TEST_CASE("the longest side is cut at the point, into two smaller parts") {
    const auto cut = [](const Box& box, const std::vector<double>& x, bool integer) {
        std::vector<double> ends;
        if (const auto parts = paper::split_longest_side(box, x, std::vector(x.size(), integer))) {
            for (const Range side : {parts->front().back(), parts->back().back()}) {
                ends.insert(ends.end(), {side.lo, side.hi});
            }
        }
        return ends;
    };
    using RangePack = std::vector<double>;
    CHECK(cut({{0, 1}, {0, 4}}, {0.5, 3}, false) == RangePack{0, 3, 3, 4});
    CHECK(cut({{0, largest}, {-largest, largest}}, {1, 2}, false) ==
          RangePack{-largest, 2, 2, largest});
    CHECK(cut({{0, 4}}, {0}, false) == RangePack{0, 2, 2, 4});
    CHECK(cut({{1e20, std::nextafter(1e20, infinity)}, {0, 4}}, {1e20, 1}, false) ==
          RangePack{0, 1, 1, 4});
    CHECK(cut({{0, 4}}, {0}, true) == RangePack{0, 0, 1, 4});
    CHECK(cut({{0, 4}}, {4}, true) == RangePack{0, 3, 4, 4});
    CHECK(cut({{0, largest}}, {1e20}, true) == RangePack{0, 1e20, 1e20, largest});
    CHECK(cut({{3, 3}}, {3}, true).empty());
}

}  // namespace
}  // namespace modelc::toy
