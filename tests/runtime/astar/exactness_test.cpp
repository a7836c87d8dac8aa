#include <doctest/doctest.h>

#include <array>
#include <numbers>

#include "tests/runtime/astar/toy_target.hpp"
#include "tests/support/fit.hpp"

namespace modelc::toy {
namespace {

constexpr std::size_t sample_size = 3000;

/// Runs every variant and checks its evidence. The variant's number is its seed.
void for_each_sample(const Problem& problem, bool unimodal, double evidence,
                     const std::function<void(const std::vector<double>&)>& check) {
    for (const Options& options : variants(unimodal)) {
        CAPTURE(options.seed);
        Run run(problem, options);
        check(run.draw(sample_size));
        const Summary summary = run.summary();
        CHECK(summary.log_evidence_se < 1.01 / std::sqrt(sample_size));
        CHECK(fit::normal_p((summary.log_evidence - std::log(evidence)) / summary.log_evidence_se) >
              fit::threshold);
    }
}

std::vector<double> coordinate_of_pairs(const std::vector<double>& points, std::size_t k) {
    std::vector<double> values;
    for (; k < points.size(); k += 2) {
        values.push_back(points[k]);
    }
    return values;
}

TEST_CASE("every variant draws independently from a peak with loose bounds") {
    const double mass = peak_mass(8, 2);
    for_each_sample(peak(8, 2), true, mass, [&](const std::vector<double>& x) {
        const auto cdf = [&](double t) { return peak_mass(8, t) / mass; };
        CHECK(fit::ks(x, cdf) > fit::threshold);
        std::vector<int> pairs(16);
        for (std::size_t k = 0; k < x.size(); k += 2) {
            ++pairs[4 * static_cast<std::size_t>(4 * cdf(x[k])) +
                    static_cast<std::size_t>(4 * cdf(x[k + 1]))];
        }
        CHECK(fit::chi_square(pairs, std::vector(16, 1.0 / 16)) > fit::threshold);
    });
}

TEST_CASE("every variant draws from the whole plane") {
    // With u = cdf(x) and v = cdf(y), the density is (2u - 1)^2 v^3: two modes, and mass 1/12.
    const auto log_density = [](double x, double y) {
        return 2 * std::log(std::abs(2 * logistic_cdf(x) - 1)) + 3 * std::log(logistic_cdf(y));
    };
    const Problem problem{
        {{-largest, largest}, {-largest, largest}},
        {Prior::logistic, Prior::logistic},
        [&](std::span<const double> x) { return log_density(x[0], x[1]); },
        [&](const Box& box) { return log_density(std::max(-box[0].lo, box[0].hi), box[1].hi); }};
    for_each_sample(problem, false, 1.0 / 12, [](const std::vector<double>& points) {
        CHECK(fit::ks(coordinate_of_pairs(points, 0), [](double x) {
                  return (1 + std::pow(2 * logistic_cdf(x) - 1, 3)) / 2;
              }) > fit::threshold);
        CHECK(fit::ks(coordinate_of_pairs(points, 1),
                      [](double y) { return std::pow(logistic_cdf(y), 4); }) > fit::threshold);
    });
}

TEST_CASE("integer values recur, and keep their mass") {
    static constexpr std::array<double, 6> weights{0, 1, 1, 9, 4, 1};
    const auto check_counts = [](const std::vector<double>& values) {
        std::vector<int> counts(weights.size());
        for (const double k : values) {
            REQUIRE(k == std::floor(k));
            ++counts.at(static_cast<std::size_t>(k));
        }
        CHECK(fit::chi_square(counts, {0, 1 / 16.0, 1 / 16.0, 9 / 16.0, 4 / 16.0, 1 / 16.0}) >
              fit::threshold);
    };
    const auto log_weight = [](double k) { return std::log(weights[static_cast<std::size_t>(k)]); };
    const auto loose = [](const Box&) { return 3.0; };
    for_each_sample({{{0, 5}},
                     {Prior::counting},
                     [&](std::span<const double> x) { return log_weight(x[0]); },
                     loose},
                    true, 16, check_counts);
    for_each_sample(
        {{{0, 5}, {0, 2}},
         {Prior::counting, Prior::flat},
         [&](std::span<const double> x) { return log_weight(x[0]) + std::log(x[1]); },
         [&](const Box& box) {
             return log_weight(std::clamp(3.0, box[0].lo, box[0].hi)) + std::log(box[1].hi);
         }},
        false, 32, [&](const std::vector<double>& points) {
            check_counts(coordinate_of_pairs(points, 0));
            CHECK(fit::ks(coordinate_of_pairs(points, 1), [](double x) { return x * x / 4; }) >
                  fit::threshold);
        });
}

TEST_CASE("bounds may be infinite or nearly so") {
    const Problem problem{{{-3, 3}},
                          {Prior::flat},
                          [](std::span<const double> x) {
                              return x[0] < 0 ? undefined : (x[0] > 1 ? -1e308 : std::log(x[0]));
                          },
                          [](const Box& box) {
                              const Range side = box[0];
                              if (side.hi - side.lo > 1) {
                                  return side.hi - side.lo > 2 ? infinity : 1e308;
                              }
                              if (side.hi < 0) {
                                  return -infinity;
                              }
                              return side.lo > 1 ? -1e308 : std::log(std::min(side.hi, 1.0));
                          }};
    for_each_sample(problem, true, 0.5, [](const std::vector<double>& x) {
        CHECK(fit::ks(x, [](double t) { return t * t; }) > fit::threshold);
    });
}

TEST_CASE("the 95% interval of the evidence covers the truth 95% of the time") {
    constexpr int seeds = 200;
    const double truth = std::log(peak_mass(8, 2));
    int covered_in_all = 0;
    int runs = 0;
    for (Options options : variants(true)) {
        CAPTURE(options.seed);
        int covered = 0;
        for (options.stream = 0; options.stream < seeds; ++options.stream) {
            Run run(peak(8, 2), options);
            run.draw(20);
            const Summary summary = run.summary();
            covered += std::abs(summary.log_evidence - truth) < 1.96 * summary.log_evidence_se;
        }
        CHECK(covered >= 178);  // 4 standard deviations below 190.
        covered_in_all += covered;
        runs += seeds;
    }
    CHECK(fit::normal_p((covered_in_all - 0.95 * runs) / std::sqrt(0.95 * 0.05 * runs)) >
          fit::threshold);
}

TEST_CASE("the evidence from one draw is the truth plus centred Gumbel noise") {
    for (Options options : variants(true)) {
        CAPTURE(options.seed);
        std::vector<double> errors;
        for (options.stream = 0; options.stream < 500; ++options.stream) {
            Run run(peak(8, 2), options);
            run.draw(1);
            errors.push_back(run.summary().log_evidence - std::log(peak_mass(8, 2)));
        }
        CHECK(fit::ks(errors, [](double error) {
                  return std::exp(-std::exp(-error - std::numbers::egamma));
              }) > fit::threshold);
    }
}

TEST_CASE("global-bound A* takes a geometric number of iterations") {
    Run run(peak(8), {.threads = 1, .method = Method::rejection});
    run.draw(1);
    const std::uint64_t bounds = run.summary().bound_evaluations;
    std::vector<int> counts(200);
    for (int k = 0; k < 10000; ++k) {
        const std::uint64_t before = run.summary().likelihood_evaluations;
        run.draw(1);
        ++counts.at(run.summary().likelihood_evaluations - before - 1);
    }
    const double acceptance = peak_mass(8, 2) / 3;
    std::vector<double> geometric{acceptance};
    while (geometric.size() < counts.size()) {
        geometric.push_back(geometric.back() * (1 - acceptance));
    }
    CHECK(fit::chi_square(counts, geometric) > fit::threshold);
    CHECK(run.summary().bound_evaluations == bounds);
}

}  // namespace
}  // namespace modelc::toy
