#include "runtime/peel/normal_form.hpp"

#include <doctest/doctest.h>

#include "tests/runtime/peel/rows.hpp"

namespace modelc::testing {
namespace {

/// Sums, products and exponentials in the spellings that have a normal form. Constants are
/// multiples of a quarter, so that terms cancel and few roundings differ.
Expr collectable(Graph& graph, Random& random, int depth) {
    const auto parameter = [&] { return graph.parameter(below(random, 3), {-50, 50}, false); };
    const auto quarters = [&] { return 0.25 * static_cast<double>(1 + below(random, 12)); };
    if (depth == 0) {
        const std::array leaves{parameter(), parameter(), graph.constant(quarters() - 1),
                                graph.constant({quarters(), quarters(), quarters()}),
                                graph.stack(std::array{parameter(), parameter(), parameter()})};
        return leaves[below(random, leaves.size())];
    }
    const Expr a = collectable(graph, random, depth - 1);
    const Expr b = collectable(graph, random, static_cast<int>(random() % 2) * (depth - 1));
    const Expr c = collectable(graph, random, 0);
    const std::array spellings{
        a + b,
        a - b,
        -a * b,
        a / b,
        exp(a),
        log1p_square(a),
        exp(a) * c / exp(b),
        a * b / (c * a),
        square(exp(a)),
        sqrt(exp(a)),
        b * (a + c / b),
        c * a + (1.0 - c) * a,
        call(Op::min, {a, largest}),
        select(less(c, 0.0), a - exp(a), at_most(a - exp(a), -1.0)),
        graph.stack(std::array{exp(parameter()), exp(2.0 * parameter()), exp(-parameter())})};
    return spellings[below(random, spellings.size())];
}

/// A box about the point pays for the rounding of constants. Returns how many rows were sharp.
int check_equal_values(Expr x, Expr normal, const std::vector<double>& point) {
    Box box;
    for (const double coordinate : point) {
        box.push_back({coordinate - 1e-12, coordinate + 1e-12});
    }
    const std::vector<Range> before = enclose(x, box, Arithmetic::fast);
    const std::vector<Range> after = enclose(normal, box, Arithmetic::fast);
    REQUIRE(before.size() == after.size());
    int sharp = 0;
    for (std::size_t row = 0; row < before.size(); ++row) {
        const double tolerance = 1e-9 * (1 + std::abs(before[row].lo));
        if (before[row].total && before[row].hi - before[row].lo < tolerance &&
            !divides_by_zero(x, point, row)) {
            CHECK(after[row].lo <= before[row].hi + tolerance);
            CHECK(after[row].hi >= before[row].lo - tolerance);
            ++sharp;
        }
    }
    return sharp;
}

}  // namespace

TEST_CASE("a normal form has the value of the expression") {
    int compared = 0;
    for (std::uint64_t seed = 0; seed < 3000 * effort(); ++seed) {
        Random random{73, seed};
        Graph graph;
        const Expr x = seed % 3 == 0
                           ? RandomExpressions(graph, random).make(3)
                           : collectable(graph, random, 1 + static_cast<int>(seed % 4) / 2);
        const Expr normal = normal_form(x);
        INFO("seed ", seed, ": ", spell(x), " became ", spell(normal));
        const std::vector point{random.normal(), random.normal(), random.normal(), 2.0};
        compared += check_equal_values(x, normal, point) > 0 && normal != x ? 1 : 0;
    }
    CHECK(compared > 500);
}

}  // namespace modelc::testing
