#include <doctest/doctest.h>

#include <array>
#include <cmath>

#include "core/graph/evaluate.hpp"
#include "core/graph/linear_parts.hpp"
#include "core/graph/traverse.hpp"
#include "tests/support/random_expressions.hpp"

namespace modelc::testing {

TEST_CASE("equal expressions are one node, and constants fold") {
    Graph graph;
    const Expr a = graph.parameter(0, {-5, 5}, false);
    const Expr b = graph.parameter(1, {smallest, largest}, false);
    const Expr x = graph.constant({1, 2, 3});
    CHECK(exp(a * x + b) == exp(b + x * a));
    CHECK(sum(square(x) + 1).is_constant(17));
    CHECK((a + graph.constant(0, 3)).size() == 3);
    CHECK(less(0, b * x / sqrt(b)).is_constant(1));
    CHECK_FALSE(less(0, a).is_constant());
    CHECK_FALSE((log(a) - log(a)).is_constant());
    CHECK_FALSE((0.0 * sqrt(a)).is_constant());
}

TEST_CASE("simplification keeps each value, and where it is undefined") {
    int compared = 0;
    for (std::uint64_t seed = 0; seed < 20000 * effort(); ++seed) {
        Random random{4, seed};
        Graph graph;
        const std::array<Range, 2> domains{
            Range{-9, 9}, below(random, 2) == 0 ? Range{smallest, 9} : Range{0, 9}};
        const std::vector<double> point{
            std::round(8 * random.normal()) / 8,
            domains[1].lo == 0 && below(random, 3) == 0 ? 0 : 3 * random.uniform()};

        // Each expression is built beside its value, which no rule has touched.
        std::vector<std::pair<Expr, double>> pool;
        pool.reserve(2);
        for (std::size_t j = 0; j < 2; ++j) {
            pool.emplace_back(graph.parameter(j, domains[j], false), point[j]);
        }
        for (const double constant : {0.0, 1.0, -1.0, 2.0, 0.5, -1.5}) {
            pool.emplace_back(graph.constant(constant), constant);
        }
        for (int step = 0; step < 5; ++step) {
            const Function& f =
                below(random, 20) == 0
                    ? *find_function("inv_logit")
                    : function(static_cast<Op>(below(random, static_cast<std::size_t>(Op::sin))));
            std::array<Expr, max_arity> arguments;
            std::array<double, max_arity> values{};
            for (std::size_t k = 0; k < f.arity; ++k) {
                std::tie(arguments[k], values[k]) =
                    below(random, 2) == 0 ? pool.back() : pool[below(random, pool.size())];
            }
            const double expected = f.value(values.data());
            if (std::abs(expected) > 1e6 || (expected != 0 && std::abs(expected) < 1e-6)) {
                break;
            }
            const Expr x =
                pool.emplace_back(graph.apply(f, {arguments.data(), f.arity}), expected).first;
            const double value = evaluate(x, point)[0];
            const Range rounded = enclose(x, as_box(point), Arithmetic::fast)[0];
            INFO(seed, " ", f.name, " gave ", spell(x));
            if (rounded.total || rounded.empty()) {
                CHECK((std::isnan(expected) ? std::isnan(value)
                                            : value == doctest::Approx(expected).epsilon(1e-7)));
                ++compared;
            }
            pool.back().second = value;
        }
    }
    CHECK(compared > 50000);
}

TEST_CASE("rows taken from an expression are its rows") {
    for (std::uint64_t seed = 0; seed < 300; ++seed) {
        Random random{5, seed};
        Graph graph;
        RandomExpressions expressions(graph, random);
        const Expr x = expressions.make(2) + expressions.column();
        const std::vector<std::size_t> rows{1, 0, 1};
        const std::vector<double> point = expressions.point(expressions.box());
        const std::vector<Range> whole = enclose(x, as_box(point), Arithmetic::fast);
        const std::vector<Range> taken =
            enclose(take_rows(x, rows), as_box(point), Arithmetic::fast);
        REQUIRE(taken.size() == rows.size());
        for (std::size_t k = 0; k < rows.size(); ++k) {
            const Range& own = whole[rows[k]];
            CHECK((!own.total || (taken[k].lo <= own.hi && own.lo <= taken[k].hi)));
        }
    }
}

TEST_CASE("linear parts rebuild the expression") {
    Graph graph;
    const auto parameter = [&](std::size_t j) { return graph.parameter(j, {-9, 9}, false); };
    const Expr t = graph.constant({1, 2, 4});
    const Expr x = 3 - (parameter(0) + parameter(1) * t) / (1 + square(parameter(2) * t)) +
                   sum(parameter(1) + t);
    LinearParts parts({true, true, false});
    const Coefficients coefficients = parts.coefficients(x).value_or(Coefficients{});
    REQUIRE(coefficients.size() == 2);
    const Expr rebuilt =
        parts.offset(x) + coefficients.at(0) * parameter(0) + coefficients.at(1) * parameter(1);
    const std::vector point{0.3, -1.7, 0.9};
    for (std::size_t row = 0; row < 3; ++row) {
        CHECK(evaluate(rebuilt, point)[row] ==
              doctest::Approx(evaluate(x, point)[row]).epsilon(1e-13));
    }
    CHECK_FALSE(parts.coefficients(parameter(0) * parameter(1)).has_value());
    CHECK_FALSE(LinearParts({false, false, true}).coefficients(x).has_value());
}

}  // namespace modelc::testing
