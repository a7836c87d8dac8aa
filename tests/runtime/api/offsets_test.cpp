#include <doctest/doctest.h>
#include <fmt/core.h>

#include <numbers>

#include "tests/runtime/api/sampling.hpp"
#include "tests/support/fit.hpp"

// Each model has clock readings near 1.7e12, where doubles are 2^-12 apart. Taking the offset away
// again is exact, so the truth comes from closed forms in small numbers.

namespace modelc::testing {
namespace {

constexpr double clock_offset = 1.7e12;
constexpr double clock_step = 0x1p-12;

/// Row i, from 1, of 1.7e12 + 2.5 * sin(1:n), less the offset.
double reading(int i) { return (clock_offset + 2.5 * std::sin(i)) - clock_offset; }

/// The draws may be rounded to the clock's step, and moved by `steps` of it.
void check_normal(const std::vector<double>& draws, double mean, double sd, double steps = 0) {
    const auto count = static_cast<double>(draws.size());
    double first = 0;
    double second = 0;
    for (const double x : draws) {
        first += (x - mean) / sd / count;
        second += std::pow((x - mean) / sd, 2) / count;
    }
    CHECK(std::abs(first) < 4.5 / std::sqrt(count) + steps * clock_step / sd);
    CHECK(std::abs(second - first * first - 1) < 4.5 * std::sqrt(2 / count));
}

}  // namespace

TEST_CASE("a mean of readings on a large offset, with equal and unequal errors") {
    constexpr int rows = 100'000;
    for (const double spread : {0.0, 0.5}) {
        double precision = 1e-4;
        double total = 0;
        long double log_evidence = -std::log(100.0);
        for (int i = 1; i <= rows; ++i) {
            const double sd = 2.5 + spread * std::cos(i);
            precision += 1 / (sd * sd);
            total += reading(i) / (sd * sd);
            log_evidence -=
                0.5 * std::pow(reading(i) / sd, 2) + std::log(sd * std::sqrt(2 * std::numbers::pi));
        }
        log_evidence += 0.5 * total * total / precision - 0.5 * std::log(precision);
        const Fit found = run_model(
            fmt::format("data y = 1.7e12 + 2.5 * sin(1:{0})\nparam m ~ normal(1.7e12, 100)\n"
                        "observe y ~ normal(m, 2.5 + {1} * cos(1:{0}))\noutput d = m - 1.7e12",
                        rows, spread),
            40'000);
        check_normal(found.draws.column("d"), total / precision, 1 / std::sqrt(precision));
        CHECK(std::abs(found.summary.log_evidence - log_evidence) <
              4.5 * found.summary.log_evidence_se + 1e-3);
        CHECK(found.summary.log_evidence_lower <= log_evidence);
        CHECK(found.summary.log_evidence_upper >= log_evidence);
    }
}

TEST_CASE("a line whose outcome or predictor has a large offset") {
    constexpr int rows = 2500;
    constexpr double middle = 0.5 * (rows + 1);
    double mean = 0;
    double along = 0;
    double spread = 0;
    for (int i = 1; i <= rows; ++i) {
        mean += reading(i) / rows;
        along += (i - middle) * reading(i);
        spread += (i - middle) * (i - middle);
    }
    for (const auto& [on_outcome, on_predictor] :
         {std::pair{clock_offset, 0.0}, {0.0, clock_offset}, {clock_offset, clock_offset}}) {
        const std::string offsets = fmt::format("{} and {}", on_outcome, on_predictor);
        INFO(offsets);
        const Fit found = run_model(fmt::format(
            "data y = (1.7e12 + 2.5 * sin(1:2500)) - {}\ndata t = {} + (1:2500)\n"
            "param a ~ normal(0, 1e15)\nparam b ~ normal(0, 100)\n"
            "observe y ~ normal(a + b * t, 2.5)\noutput level = (a - {}) + b * {}",
            clock_offset - on_outcome, on_predictor, on_outcome, on_predictor + middle));
        check_normal(found.draws.column("b"), along / spread, 2.5 / std::sqrt(spread));
        check_normal(found.draws.column("level"), mean, 2.5 / std::sqrt(rows), 1);
    }
}

TEST_CASE("group effects that were integrated out of readings on a large offset") {
    constexpr int rows = 20'000;
    double mean = 0;
    for (int i = 1; i <= rows; ++i) {
        mean += reading(i) / rows;
    }
    const Fit found = run_model(
        "data y = 1.7e12 + 2.5 * sin(1:40000)\ndata g = 1 + ((1:40000) > 20000)\n"
        "param effect[2] ~ normal(0, 1e13)\nobserve y ~ normal(effect[g], 2.5)\n"
        "output d = effect[1] - 1.7e12",
        1000);
    check_normal(found.draws.column("d"), mean, 2.5 / std::sqrt(rows), 3);
}

TEST_CASE("group effects are integrated out in any unit") {
    for (const double unit : {1e-161, 1e160}) {
        const Fit found = run_model(fmt::format(
            "let u = {}\nparam m ~ normal(0, 2 * u)\nparam effect[3] ~ normal(m, 0.3 * u)\n"
            "observe [1, 2, 4] * u ~ normal(effect, 0.4 * u)\noutput ratio = m / u",
            unit));
        check_normal(found.draws.column("ratio"), 28 / 12.25, 1 / 3.5);
    }
}

}  // namespace modelc::testing
