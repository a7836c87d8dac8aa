// Two integrals of the normal density that are bounded whole, against MPFR.

#include <doctest/doctest.h>

#include <array>
#include <cmath>

#include "core/numeric/big_float.hpp"
#include "core/numeric/random.hpp"
#include "core/numeric/tilted_normal.hpp"
#include "stdlib/functions/normal_interval.hpp"
#include "tests/core/numeric/big.hpp"
#include "tests/support/effort.hpp"

namespace modelc::testing {
namespace {

using reference::Big;

Big to_400_bits(double x) { return {x, 400}; }

Big normal_mass_below(const Big& x) { return (-x / sqrt(to_400_bits(2))).apply(mpfr_erfc) / 2; }

Big tilted_integral(const Big& p, const Big& q) {
    return q * (p + q / 2) + log(normal_mass_below(p + q));
}

double of_any_size(Random& random) {
    return random.normal() * (random() % 4 == 0 ? std::exp(7 * random.uniform()) : 3);
}

/// Often with x at an end, and at times endless.
Range side_holding(double x, Random& random) {
    const auto reach = [&] {
        const std::uint64_t kind = random() % 20;
        return kind < 7 ? 0 : kind == 7 ? infinity : std::exp(2 * random.normal() - 1);
    };
    return {x - reach(), x + reach(), true};
}

bool is_about_within(const Big& x, Range range) {
    const Big allowance = 1e-25 * (1 + abs(x));
    return range.lo <= x + allowance && x - allowance <= range.hi;
}

}  // namespace

TEST_CASE("a tilted normal integral is held by its range, plane and slopes") {
    const Function& f = tilted_log_cdf_function();
    std::uint64_t planes = 0;
    for (std::uint64_t seed = 0; seed < 1500 * effort(); ++seed) {
        Random random{92, seed};
        const std::array x{of_any_size(random), of_any_size(random)};
        const std::array box{side_holding(x[0], random), side_holding(x[1], random)};
        INFO("seed ", seed, ": ", x[0], ", ", x[1]);
        const Big p = to_400_bits(x[0]);
        const Big q = to_400_bits(x[1]);
        const Big truth = tilted_integral(p, q);
        CHECK(abs(truth - f.value(x.data())) < 1e-12 * (1 + abs(truth) + p * p));
        CHECK(is_about_within(truth, f.enclose(box.data(), Arithmetic::fast)));
        CHECK(is_about_within((tilted_integral(p + 0x1p-100, q) - truth) * 0x1p100,
                              f.slope(0, box.data())));
        CHECK(is_about_within((tilted_integral(p, q + 0x1p-100) - truth) * 0x1p100,
                              f.slope(1, box.data())));
        if (const Plane plane = f.plane(box.data(), Arithmetic::fast); plane.error[0] < infinity) {
            const double error = plane.error[0] + plane.error[1];
            CHECK(is_about_within(truth - plane.value - plane.slope[0] * (p - plane.from[0]) -
                                      plane.slope[1] * (q - plane.from[1]),
                                  {-error, error}));
            ++planes;
        }
    }
    CHECK(planes > 1000 * effort());
}

TEST_CASE("the peak of a tilted normal integral is bounded closely") {
    for (const double q : {-1e-6, -0.01, -0.29, -0.31, -1.0, -5.0, -1e4}) {
        const Function& f = tilted_log_cdf_function();
        double most = -infinity;
        for (int step = 0; step < 7000; ++step) {
            most = std::max(most, f.value(std::array{0.001 * step, q}.data()));
        }
        const std::array box{Range{-infinity, infinity, true}, Range{q, q, true}};
        const double bound = f.enclose(box.data(), Arithmetic::fast).hi;
        CAPTURE(q);
        CHECK((most <= bound && bound < most + 0.05));
    }
}

TEST_CASE("beyond the doubles a tilted normal integral falls as one over its tilt") {
    const BigFloat p(2, 200);
    BigFloat q(-1, 200);
    mpfr_mul_2si(q.get(), q.get(), 2000, MPFR_RNDN);
    const std::array<const BigFloat*, 2> arguments{&p, &q};
    CHECK(big_function(tilted_log_cdf_function())(arguments).nearest() ==
          doctest::Approx(-2 - 2000 * std::log(2.0) - 0.918938533).epsilon(1e-11));
}

TEST_CASE("the mass of a normal interval is held by its range, and lies below every tangent") {
    Graph graph;
    const Expr end = graph.parameter(0, {-largest, largest}, false);
    const Function& f = *log_normal_interval(end, graph.constant(1)).node().function;
    for (std::uint64_t seed = 0; seed < 2000 * effort(); ++seed) {
        Random random{93, seed};
        const double lo = of_any_size(random);
        const std::array x{lo, lo + std::exp(2 * random.normal() - 1)};
        INFO("seed ", seed, ": ", x[0], ", ", x[1]);
        const double sign = lo > 0 ? -1 : 1;
        const Big truth = log(abs(normal_mass_below(to_400_bits(sign * x[1])) -
                                  normal_mass_below(to_400_bits(sign * x[0]))));
        CHECK(abs(truth - f.value(x.data())) < 1e-10 * (1 + abs(truth)));
        const std::array box{side_holding(x[0], random), side_holding(x[1], random)};
        CHECK(is_about_within(truth, f.enclose(box.data(), Arithmetic::fast)));

        const double miss = seed % 2 == 0 ? 0 : std::exp(3 * random.normal());
        const Tangent tangent =
            f.tangent(x[0] + miss * random.normal(), x[1] + miss * random.normal());
        const Big gap = tangent.offset + tangent.slope[0] * to_400_bits(x[0]) +
                        tangent.slope[1] * to_400_bits(x[1]) - truth;
        CHECK(gap >= -Tangent::error *
                         (std::abs(tangent.slope[0] * x[0]) + std::abs(tangent.slope[1] * x[1])));
        CHECK((miss > 0 || std::max(-x[0], x[1]) > 25 || x[1] - x[0] < 0.01 || gap < 1e-4));
    }
    CHECK(f.value(std::array{1.0, 1.0}.data()) == -infinity);
}

}  // namespace modelc::testing
