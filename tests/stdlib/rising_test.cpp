#include "stdlib/functions/rising.hpp"

#include <doctest/doctest.h>

#include <array>
#include <cmath>

#include "core/graph/evaluate.hpp"
#include "core/graph/operators.hpp"
#include "core/numeric/random.hpp"
#include "stdlib/distributions/beta_binomial_row.hpp"
#include "tests/support/effort.hpp"

namespace modelc::testing {
namespace {

/// Factor by factor, with more digits than the product has.
struct RisingSums {
    RisingSums(long double v, int n) : whole(n * v) {
        const long double a = std::exp(v);
        for (int j = 0; j < n; ++j) {
            excess += std::log1p(j / a);
            slope += a / (a + j);
        }
        whole += excess;
        rest = excess - ((a + n) * std::log1p(n / a) - n);
        slope_of_rest = slope - a * std::log1p(n / a);
    }

    long double whole;
    long double excess = 0;
    long double rest = 0;
    long double slope = 0;
    long double slope_of_rest = 0;
};

bool has_inside(Range range, long double x, long double allowance = 0) {
    return range.lo <= x + allowance && x - allowance <= range.hi;
}

int random_count(Random& random) { return static_cast<int>(std::exp(5 * random.uniform())) - 1; }

/// Often with x at an end.
Range side_round(double x, Random& random) {
    const auto reach = [&] { return random() % 3 == 0 ? 0 : std::exp(3 * random.normal() - 2); };
    return {x - reach(), x + reach()};
}

void check_rising_part(Expr part, long double truth, double v, const std::array<Range, 2>& box) {
    const Function& f = *part.node().function;
    INFO(f.name);
    CHECK(std::abs(f.value(std::array{v, box[1].lo}.data()) - truth) <
          1e-10 + 1e-14 * std::abs(truth));
    CHECK(has_inside(f.enclose(box.data(), Arithmetic::fast), truth));
    const std::array counts{box[0], Range{std::max(box[1].lo - 2, 0.0), box[1].hi + 1}};
    CHECK(has_inside(f.enclose(counts.data(), Arithmetic::fast), truth));
    if (f.plane != nullptr) {
        const Plane plane = f.plane(box.data(), Arithmetic::fast);
        CHECK(has_inside(plane.range, truth));
        CHECK(std::abs(truth - plane.value - plane.slope[0] * (v - plane.from[0])) <=
              plane.error[0]);
    }
}

}  // namespace

TEST_CASE("the parts of a rising factorial are held by their ranges, planes and slopes") {
    Graph graph;
    const Expr at = graph.parameter(0, {-largest, largest}, false);
    const Expr count = graph.constant(3);
    const Expr whole = log_rising_at_log(at, count);
    const Expr excess = log_rising_excess_at_log(at, count);
    const Expr rest = log_rising_rest_at_log(at, count);
    for (std::uint64_t seed = 0; seed < 1500 * effort(); ++seed) {
        Random random{87, seed};
        const double v = (seed % 4 == 0 ? 400 : 4) * random.normal();
        const int n = random_count(random);
        const std::array box{side_round(v, random), Range{1.0 * n, 1.0 * n}};
        const RisingSums truth(v, n);
        INFO("seed ", seed, ": v = ", v, ", n = ", n);
        check_rising_part(whole, truth.whole, v, box);
        check_rising_part(excess, truth.excess, v, box);
        check_rising_part(rest, truth.rest, v, box);
        CHECK(has_inside(whole.node().function->slope(0, box.data()), truth.slope));
        CHECK(has_inside(excess.node().function->slope(0, box.data()), truth.slope - n));
        CHECK(
            has_inside(rest.node().function->slope(0, box.data()), truth.slope_of_rest, 1e-17 * n));
    }
}

TEST_CASE("a beta-binomial row has the value of its rising factorials, and its ranges hold it") {
    for (std::uint64_t seed = 0; seed < 600 * effort(); ++seed) {
        Random random{88, seed};
        const int n = random_count(random);
        const int y = seed % 5 == 0   ? 0
                      : seed % 5 == 1 ? n
                                      : static_cast<int>(n * random.uniform());
        const double odds = (seed % 7 == 0 ? 60 : 2) * random.normal();
        const double log_size = (seed % 4 == 0 ? 100 : 3) * random.normal();
        Graph graph;
        const Expr p = call("inv_logit", {graph.parameter(0, {-1e4, 1e4}, false)});
        const Expr size = exp(graph.parameter(1, {-1e4, 1e4}, false));
        // The last spelling hides that the shapes share a factor.
        const Expr other = seed % 3 == 0 ? exp(log(1.0 - p) + log(size)) : (1.0 - p) * size;
        const Expr row =
            beta_binomial_kernel(graph.constant(n), p * size, other, graph.constant(y));
        const long double log_p = -std::log1p(std::exp(-static_cast<long double>(odds)));
        const long double truth = RisingSums(log_p + log_size, y).whole +
                                  RisingSums(log_p - odds + log_size, n - y).whole -
                                  RisingSums(log_size, n).whole;
        INFO("seed ", seed, ": ", y, " of ", n, " at ", odds, ", ", log_size);
        CHECK(std::abs(evaluate(row, std::vector{odds, log_size})[0] - truth) <
              1e-10 + 1e-13 * std::abs(truth));
        const Box box{side_round(odds, random), side_round(log_size, random)};
        CHECK(has_inside(enclose(row, box, Arithmetic::fast)[0], truth, 1e-14 * (1 + n)));
    }
}

}  // namespace modelc::testing
