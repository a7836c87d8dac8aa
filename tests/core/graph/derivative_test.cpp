#include "core/graph/derivative.hpp"

#include <doctest/doctest.h>

#include <array>
#include <vector>

#include "core/graph/evaluate.hpp"
#include "core/graph/operators.hpp"
#include "core/numeric/random.hpp"

namespace modelc {
namespace {

/// Compares every row with a central difference in the first of two coordinates.
void check_against_differences(Expr y, Expr x) {
    const Expr slope = derivative(y, x);
    REQUIRE(slope);
    REQUIRE(slope.size() == y.size());
    Random random{7};
    for (int trial = 0; trial < 20; ++trial) {
        constexpr double step = 1e-6;
        const double at = 0.1 + 0.8 * random.uniform();
        const double other = 0.1 + 0.8 * random.uniform();
        const std::vector<double> found = evaluate(slope, std::array{at, other});
        const std::vector<double> above = evaluate(y, std::array{at + step, other});
        const std::vector<double> below = evaluate(y, std::array{at - step, other});
        for (std::size_t row = 0; row < y.size(); ++row) {
            CHECK(found[row] ==
                  doctest::Approx((above[row] - below[row]) / (2 * step)).epsilon(1e-6));
        }
    }
}

TEST_CASE("derivatives agree with differences") {
    Graph graph;
    const Expr x = graph.parameter(0, {-10, 10}, false);
    const Expr z = graph.parameter(1, {0.01, 10}, false);
    const Expr data = graph.constant({0.5, -2, 3});

    for (const std::string_view name :
         {"sqrt", "exp",  "expm1", "log",  "log10", "log1p",     "log1p_exp",     "log1p_square",
          "abs",  "sin",  "cos",   "tan",  "asin",  "acos",      "atan",          "sinh",
          "cosh", "tanh", "erf",   "erfc", "logit", "inv_logit", "log_normal_cdf"}) {
        CAPTURE(name);
        check_against_differences(call(name, {x * z}), x);
    }
    const Expr line = graph.linear(std::array{data, data, x, square(data), z});
    for (const Expr y : {x / z,
                         z / x,
                         (x - z) / (x + z),
                         -square(x - data),
                         power(x, z),
                         power(z, x),
                         power(x, x),
                         power(x, 2.5),
                         power(x, -3.0),
                         log_sum_exp(x * data, square(x)),
                         abs(x - z),
                         call("log1m_exp", {-x}),
                         call(Op::min, {square(x), z * x}),
                         call(Op::max, {square(x), z * x}),
                         call("atan2", {x, z + square(x)}),
                         select(less(data, z), exp(x), x),
                         at_most(-square(x), less(x, z)),
                         line,
                         sum(exp(line)),
                         sum(x + data),
                         graph.stack(std::array{x, z, x * z}),
                         data * call("floor", {z}),
                         derivative(sum(log1p_square(line)), x)}) {
        CAPTURE(y.id());
        check_against_differences(y, x);
    }
}

TEST_CASE("an expression that may jump, or has no rule, has no derivative") {
    Graph graph;
    const Expr x = graph.parameter(0, {-10, 10}, false);
    for (const Expr y : {select(less(x, 1.0), x, 0.0), x + call("floor", {x}), exp(less(x, 0.0)),
                         call("atan2", {x, -1.0}), call("lgamma", {x}), call(Op::hull, {x, 1.0}),
                         derivative(abs(x), x)}) {
        CAPTURE(y.id());
        CHECK_FALSE(derivative(y, x));
    }
}

TEST_CASE("the second derivative of a sum of squares is a constant") {
    Graph graph;
    const Expr x = graph.parameter(0, {-largest, largest}, false);
    const Expr y = sum(-0.5 * square((graph.constant({1, 2, 4}) - x) / 2.0));
    CHECK(derivative(derivative(y, x), x).is_constant(-0.75));
}

}  // namespace
}  // namespace modelc
