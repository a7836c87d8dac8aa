#include "modelc/target.hpp"

#include <doctest/doctest.h>

#include <atomic>
#include <cmath>
#include <numbers>
#include <stdexcept>
#include <thread>

#include "core/numeric/range.hpp"
#include "modelc/error.hpp"
#include "modelc/sampler.hpp"
#include "tests/support/fit.hpp"

namespace modelc {
namespace {

void check_target_evidence(const Sampler& sampler, double evidence) {
    const Summary summary = sampler.summary();
    CHECK(fit::normal_p((summary.log_evidence - std::log(evidence)) / summary.log_evidence_se) >
          fit::threshold);
}

Measure exponential_measure() {
    const auto share = [](Interval side) { return -std::expm1(side.lower() - side.upper()); };
    return {[=](auto box) { return std::log(share(box[0])) - box[0].lower(); },
            [=](auto box, RandomSource& random, auto x) {
                x[0] = box[0].lower() - std::log1p(-random.uniform() * share(box[0]));
            }};
}

Target level_target(std::vector<Axis> axes, double bound = 0) {
    return {std::move(axes), [](auto) { return 0.0; }, [=](auto) { return bound; }};
}

TEST_CASE("one generic lambda gives a target, with real and integer axes") {
    // x is normal(k, 1) cut at k, where it stops being defined, and P(k) is proportional to k.
    const Target target({{"x", -10, 15}, {"k", 1, 4, true}}, [](auto x) {
        using std::log, std::pow, std::sqrt;
        return log(x[1]) - pow(sqrt(x[0] - x[1]), 4) / 2;
    });
    for (const Options& options :
         {Options{}, {.method = Method::osstar}, {.arithmetic = Arithmetic::mpfr}}) {
        Sampler sampler(target, options);
        CHECK(sampler.names() == std::vector<std::string>{"x", "k"});
        const Draws draws = sampler.draw(3000);
        std::vector<double> offsets;
        std::vector<int> counts(4);
        for (std::size_t row = 0; row < draws.size(); ++row) {
            offsets.push_back(draws.at("x", row) - draws.at("k", row));
            ++counts.at(static_cast<std::size_t>(draws.at("k", row) - 1));
        }
        CHECK(fit::ks(offsets, [](double z) { return std::erf(z / std::sqrt(2.0)); }) >
              fit::threshold);
        CHECK(fit::chi_square(counts, {0.1, 0.2, 0.3, 0.4}) > fit::threshold);
        check_target_evidence(sampler, 10 * std::sqrt(std::numbers::pi / 2));
    }
}

TEST_CASE("a target may bring its own bound and proposal, on an infinite axis") {
    Target target(
        {{"t", 0}}, [](auto x) { return -9 * x[0]; }, [](auto box) { return -9 * box[0].lower(); });
    target.set_proposal(exponential_measure()).declare_unimodal();
    for (const Method method : {Method::astar, Method::rejection, Method::drilldown, Method::osstar,
                                Method::astar_queue}) {
        for (const bool reuse : {false, true}) {
            Sampler sampler(target, {.method = method, .reuse_bounds = reuse});
            CHECK(fit::ks(sampler.draw(3000).column("t"),
                          [](double t) { return -std::expm1(-10 * t); }) > fit::threshold);
            check_target_evidence(sampler, 0.1);
        }
    }
}

TEST_CASE("a target stays on the caller's thread unless it is declared thread safe") {
    std::atomic<bool> strayed = false;
    Target target({{"x", -9, 9}}, [&, caller = std::this_thread::get_id()](auto x) {
        if (std::this_thread::get_id() != caller) {
            strayed = true;
        }
        return -x[0] * x[0];
    });
    const Options options{.threads = 4, .reuse_bounds = false};
    const std::vector<double> expected = Sampler(target, options).draw(3000).column("x");
    CHECK_FALSE(strayed);
    CHECK(Sampler(target.declare_thread_safe(), options).draw(3000).column("x") == expected);
}

TEST_CASE("a faulty target is refused with the cause") {
    const auto with_proposal = [](Measure measure) {
        return level_target({{"x", 0, 1}}).set_proposal(std::move(measure));
    };
    const Measure good = exponential_measure();
    const std::vector<std::pair<Target, const char*>> cases{
        {level_target({{"x", 1, 0}}), "of 'x' is empty"},
        {level_target({{"x", undefined, 0}}), "of 'x' is empty"},
        {level_target({{"k", 0.2, 0.8, true}}), "of 'k' is empty"},
        {level_target({{"x", 0}}), "too wide"},
        {level_target({{"x", 0, 1}, {"x", 0, 1}}), "name of its own"},
        {level_target({{"x", 0, 1}}, undefined), "bound is NaN"},
        {Target({{"x", 0, 1}}, nullptr, nullptr), "needs both"},
        {Target({{"x", -2, -1}},
                [](auto x) {
                    using std::log;
                    return log(x[0]);
                }),
         "zero everywhere"},
        {with_proposal({good.log_mass, nullptr}), "needs both"},
        {with_proposal({[](auto) { return infinity; }, good.draw}), "log mass inf"},
        {with_proposal({good.log_mass, [](auto, auto&, auto x) { x[0] = 2; }}), "drew 2 for 'x'"}};
    for (const auto& faulty : cases) {
        CHECK_THROWS_WITH_AS(Sampler(faulty.first).draw(), doctest::Contains(faulty.second),
                             ModelError);
    }
    CHECK_THROWS_WITH_AS(Sampler(level_target({{"x", 0, 1}}), {.method = Method::drilldown}),
                         doctest::Contains("declare_unimodal"), ModelError);
}

TEST_CASE("a low bound, and the user's own exception, reach the caller") {
    CHECK_THROWS_WITH_AS(Sampler(level_target({{"x", 0, 1}}, -0.01)).draw(),
                         doctest::Contains("above its bound -0.01"), BoundError);
    CHECK(Sampler(level_target({{"x", 0, 1}}, -1e-14)).draw().size() == 1);

    const Target two_faced({{"x", 0, 1}}, [](auto x) { return sizeof x[0] == sizeof 1.0 ? 1 : 0; });
    CHECK_THROWS_AS(Sampler(two_faced).draw(), BoundError);

    const Target throwing({{"x", 0, 1}}, [](auto) -> double { throw std::domain_error("mine"); });
    CHECK_THROWS_AS(Sampler(throwing).draw(), std::domain_error);
}

}  // namespace
}  // namespace modelc
