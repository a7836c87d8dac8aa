// The functions of the saddle-point forms, against their definitions in MPFR.

#include "stdlib/functions/divergences.hpp"

#include <doctest/doctest.h>

#include <cmath>
#include <vector>

#include "core/numeric/random.hpp"
#include "core/numeric/special.hpp"
#include "stdlib/functions/stirling.hpp"
#include "tests/core/numeric/big.hpp"
#include "tests/support/effort.hpp"

namespace modelc::testing {
namespace {

using reference::Big;
using Definition = Big (*)(const std::vector<Big>&);

/// Often with x at an end, and at times endless.
Range range_round(double x, Random& random) {
    const auto reach = [&] {
        const std::uint64_t kind = random() % 10;
        return kind < 4 ? 0 : kind == 4 ? infinity : std::exp(3 * random.normal() - 2);
    };
    return {x - reach(), x + reach(), true};
}

/// The first so many arguments have sides, and the rest are data.
void check_whole_function(Expr call, Definition definition, const std::vector<double>& point,
                          std::size_t sides, Random& random) {
    const Function& f = *call.node().function;
    Box box;
    std::vector<Big> x;
    double size = 0;
    for (const double value : point) {
        size += box.size() < sides ? std::abs(value) : 0;
        box.push_back(box.size() < sides ? range_round(value, random) : Range{value, value, true});
    }
    x.reserve(point.size());
    for (const double value : point) {
        x.emplace_back(value, 300 + static_cast<int>(2 * size));
    }
    const Big truth = definition(x);
    const Range range = f.enclose(box.data(), Arithmetic::fast);
    CHECK((range.total && range.lo <= truth + 1e-60 && truth <= Big(range.hi) + 1e-60));
    CHECK(abs(truth - f.value(point.data())) <
          1e-11 * (1 + size) * (1 + abs(truth) + abs(x.back())));
    for (std::size_t k = 0; k < sides; ++k) {
        std::vector<Big> moved = x;
        moved[k] = x[k] + 0x1p-100;
        const Big slope = (definition(moved) - truth) * 0x1p100;
        const Big allowance = 1e-25 * (1 + abs(slope));
        const Range slopes = f.slope(k, box.data());
        INFO("along ", k, ": ", slope.nearest(), " in ", slopes.lo, ", ", slopes.hi);
        CHECK((slopes.lo <= slope + allowance && slope - allowance <= slopes.hi));
    }
}

Big share_divergence_of(const std::vector<Big>& x) {
    const Big p = 1 / (1 + exp(-x[0]));
    return p * log(p / x[1]) + (1 - p) * log((1 - p) / (1 - x[1]));
}

Big count_divergence_of(const std::vector<Big>& x) {
    const Big mu = exp(x[0]);
    const Big phi = exp(x[1]);
    const Big& y = x[2];
    return (y == 0 ? y : y * log(y / mu)) - (y + phi) * log((y + phi) / (mu + phi));
}

Big stirling_error_of(const std::vector<Big>& x) {
    const Big a = exp(x[0]);
    return a.apply(mpfr_lngamma) - (a - 0.5) * x[0] + a - log(2 * a.pi()) / 2;
}

}  // namespace

TEST_CASE("the divergence of two shares is held by its range and slope") {
    Graph graph;
    const Expr call =
        share_divergence(graph.parameter(0, {-largest, largest}, false), graph.constant(0.3));
    for (std::uint64_t seed = 0; seed < 1500 * effort(); ++seed) {
        Random random{89, seed};
        const double peak = std::min((seed % 5 == 0 ? 30 : 2) * random.normal(), 36.0);
        const double u = peak + std::exp(3 * random.normal() - 2) * random.normal();
        INFO("seed ", seed, ": ", u, " against ", peak);
        check_whole_function(call, share_divergence_of,
                             {std::clamp(u, -900.0, 900.0), inv_logit(peak)}, 1, random);
    }
}

TEST_CASE("the divergence of a count is held by its range and slopes") {
    Graph graph;
    const Expr call =
        count_divergence(graph.parameter(0, {-largest, largest}, false),
                         graph.parameter(1, {-largest, largest}, false), graph.constant(3));
    for (std::uint64_t seed = 0; seed < 2000 * effort(); ++seed) {
        Random random{90, seed};
        const double y = std::floor(std::exp((seed % 7 == 0 ? 20 : 3) * random.uniform()) - 1);
        const double u = std::log1p(y) + (seed % 5 == 0 ? 50 : 1) * random.normal();
        const double t = (seed % 4 == 0 ? 400 : 3) * random.normal();
        INFO("seed ", seed, ": ", y, " at ", u, ", ", t);
        check_whole_function(call, count_divergence_of, {u, t, y}, 2, random);
    }
}

TEST_CASE("Stirling's error at a log is held by its range and slope") {
    Graph graph;
    const Expr call = stirling_error_at_log(graph.parameter(0, {-largest, largest}, false));
    for (std::uint64_t seed = 0; seed < 400 * effort(); ++seed) {
        Random random{91, seed};
        const double v = (seed % 10 == 0 ? 100 : 3) * random.normal();
        INFO("seed ", seed, ": ", v);
        check_whole_function(call, stirling_error_of, {v}, 1, random);
    }
}

}  // namespace modelc::testing
