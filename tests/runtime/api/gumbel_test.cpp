#include "modelc/gumbel.hpp"

#include <doctest/doctest.h>

#include <array>
#include <cmath>

#include "core/numeric/range.hpp"
#include "modelc/error.hpp"
#include "tests/support/fit.hpp"

namespace modelc {
namespace {

/// The density 6x on [0, 1], whose mass up to x is 3x^2.
Measure ramp_measure() {
    const auto ends = [](Interval side) {
        return std::array{side.lower() * side.lower(), side.upper() * side.upper()};
    };
    return {[=](auto box) { return std::log(3 * (ends(box[0])[1] - ends(box[0])[0])); },
            [=](auto box, RandomSource& random, auto x) {
                x[0] = std::sqrt(std::lerp(ends(box[0])[0], ends(box[0])[1], random.uniform()));
            }};
}

double gumbel_level(double value, double mass) { return std::exp(-mass * std::exp(-value)); }

/// The highest points on either side of x = 0.6, among the first six levels of the top-down tree
/// and as many more points as it takes to meet both sides.
struct Realisation {
    explicit Realisation(GumbelProcess process) : first(process.next()) {
        GumbelProcess::Point point = first;
        for (int k = 0; k < 63 || left.x.empty() || right.x.empty(); ++k) {
            GumbelProcess::Point& highest = point.x[0] < 0.6 ? left : right;
            highest = point.value > highest.value ? point : highest;
            point = process.next();
        }
    }

    GumbelProcess::Point first;
    GumbelProcess::Point left{-infinity};
    GumbelProcess::Point right{-infinity};
};

GumbelProcess ramp_process(int construction, std::uint64_t seed) {
    const std::vector<Axis> axes{{"x", 0, 1}};
    const std::array<GumbelProcess::Partition, 3> partitions{
        nullptr,
        [](auto box, auto) {
            return GumbelProcess::Cut{0, (box[0].lower() + box[0].upper()) / 2};
        },
        [](auto box, auto x) {
            return GumbelProcess::Cut{0, (x[0] + box[0].upper()) / 2};
        }};
    return construction == 0 ? GumbelProcess::in_order(axes, ramp_measure(), seed)
                             : GumbelProcess::top_down(axes, ramp_measure(), seed,
                                                       partitions.at(construction - 1));
}

TEST_CASE("both constructions give the same Gumbel process, whatever the partition") {
    constexpr int realisations = 1500;
    std::vector<double> gaps_in_order;
    for (int construction = 0; construction < 4; ++construction) {
        CAPTURE(construction);
        std::vector<double> left, right, whole, places, gaps;
        std::vector<int> joint(16);
        bool consistent = true;
        for (int k = 0; k < realisations; ++k) {
            const Realisation found(ramp_process(construction, construction * realisations + k));
            left.push_back(gumbel_level(found.left.value, 3 * 0.36));
            right.push_back(gumbel_level(found.right.value, 3 * 0.64));
            whole.push_back(gumbel_level(found.first.value, 3));
            places.push_back(found.left.x[0] * found.left.x[0] / 0.36);
            gaps.push_back(found.left.value - found.right.value);
            ++joint.at(4 * static_cast<int>(4 * left.back()) + static_cast<int>(4 * right.back()));
            consistent &= found.first.value == std::max(found.left.value, found.right.value);
        }
        for (const auto& levels : {left, right, whole, places}) {  // Marginals.
            CHECK(fit::ks(levels, [](double u) { return u; }) > fit::threshold);
        }
        CHECK(fit::chi_square(joint, std::vector(16, 1.0 / 16)) > fit::threshold);  // Independence.
        CHECK(consistent);
        if (construction == 0) {
            gaps_in_order = gaps;
        } else {
            CHECK(fit::ks_two_sample(gaps, gaps_in_order) > fit::threshold);
        }
    }
}

TEST_CASE("in order, values descend as a Poisson process and integer places recur") {
    GumbelProcess process = GumbelProcess::in_order({{"k", 1, 4, true}}, {}, 5);
    std::vector<double> waits;
    std::vector<int> counts(4);
    for (double time = 0; waits.size() < 4000; time += waits.back()) {
        const GumbelProcess::Point point = process.next();
        waits.push_back(std::exp(-point.value) - time);
        ++counts.at(static_cast<std::size_t>(point.x[0] - 1));
    }
    CHECK(*std::min_element(waits.begin(), waits.end()) > 0);
    CHECK(fit::ks(waits, [](double t) { return -std::expm1(-4 * t); }) > fit::threshold);
    CHECK(fit::chi_square(counts, std::vector(4, 0.25)) > fit::threshold);
}

TEST_CASE("top down, each integer gets a standard Gumbel") {
    std::vector<double> values;
    for (std::uint64_t seed = 0; seed < 500; ++seed) {
        GumbelProcess process = GumbelProcess::top_down({{"k", 0, 3, true}}, {}, seed);
        std::vector<double> highest(4, -infinity);
        for (int k = 0; k < 15; ++k) {
            const GumbelProcess::Point point = process.next();
            double& value = highest.at(static_cast<std::size_t>(point.x[0]));
            value = std::max(value, point.value);
        }
        values.insert(values.end(), highest.begin(), highest.end());
    }
    CHECK(fit::ks(values, [](double value) { return gumbel_level(value, 1); }) > fit::threshold);
}

TEST_CASE("a Gumbel process refuses a bad measure or cut") {
    Measure empty = ramp_measure();
    empty.log_mass = [](auto) { return -infinity; };
    CHECK_THROWS_WITH_AS(GumbelProcess::in_order({{"x", 0, 1}}, empty, 0),
                         doctest::Contains("no mass"), ModelError);
    for (const GumbelProcess::Cut cut : {GumbelProcess::Cut{1, 0.5}, {0, 2}, {0, undefined}}) {
        auto process =
            GumbelProcess::top_down({{"x", 0, 1}}, {}, 0, [=](auto, auto) { return cut; });
        CHECK_THROWS_WITH_AS(process.next(), doctest::Contains("misses"), ModelError);
    }
}

}  // namespace
}  // namespace modelc
