#include "runtime/astar/unimodal.hpp"

#include <doctest/doctest.h>

#include <vector>

#include "core/graph/evaluate.hpp"
#include "core/graph/operators.hpp"
#include "core/numeric/random.hpp"

namespace modelc {
namespace {

struct ShapeCase {
    const char* name;
    Range domain;
    Expr (*remainder)(Expr x);
    bool unimodal;
};

Expr normal_sample(Graph& graph, std::size_t size) {
    Random random{3};
    std::vector<double> values(size);
    for (double& value : values) {
        value = 2 + random.normal();
    }
    return graph.constant(values);
}

Expr clutter_likelihood(Expr x) {
    const Expr data = x.graph().constant({-4.5, -4, -3.2, 2.1, 3, 3.9});
    return sum(log_sum_exp(-0.5 * square(data - x), -1.0 - 0.05 * square(data)));
}

TEST_CASE("unimodality is proved where it holds, and nowhere else") {
    constexpr Range line{-largest, largest};
    constexpr Range positive{smallest, largest};
    const std::vector<ShapeCase> cases{
        {"peaky", positive, [](Expr x) { return -10000.0 * log1p(x); }, true},
        {"normal mean", line,
         [](Expr x) { return sum(-0.5 * square(normal_sample(x.graph(), 1000) - x) - 0.9); }, true},
        {"mode on a cut", line, [](Expr x) { return -square(square(x)) - square(x); }, true},
        {"binomial", {0, 1}, [](Expr x) { return 3.0 * log(x) + 7.0 * log1p(-x); }, true},
        {"normal scale", positive, [](Expr x) { return -5.0 * log(x) - square(3.0 / x); }, true},
        {"one Cauchy point", line, [](Expr x) { return -log1p_square(x - 3.0); }, true},
        {"kinks", line, [](Expr x) { return -sum(abs(normal_sample(x.graph(), 5) - x)); }, true},
        {"undefined on one side", {-5, 5}, [](Expr x) { return log(x) - x; }, true},
        {"constant", line, [](Expr x) { return x.graph().constant(2); }, true},
        {"one arch", {-1, 4}, [](Expr x) { return call(Op::sin, {x}); }, true},
        {"two arches", {-1, 5}, [](Expr x) { return call(Op::sin, {x}); }, false},
        {"clutter", line, clutter_likelihood, false},
        {"valley", line, [](Expr x) { return square(x); }, false},
        {"falling through a pole", {-1, 2}, [](Expr x) { return 1.0 / x; }, false},
        {"rising through a pole", {0, 3}, [](Expr x) { return call("tan", {x}); }, false},
        {"concave beside a pole", {-1, 2}, [](Expr x) { return log(square(x)); }, false},
        {"hole", {-3, 3}, [](Expr x) { return sqrt(square(x) - 1.0) - square(x); }, false},
        {"needle", {-9, 9}, [](Expr x) { return exp(-1e12 * square(x - 3.0)) - square(x); }, false},
        {"jump at a pole", {-1, 1}, [](Expr x) { return call("atan", {1.0 / x}); }, false},
        {"step", {-1, 1}, [](Expr x) { return x - less(0.0, x); }, false},
    };
    for (const ShapeCase& shape : cases) {
        INFO(std::string(shape.name));
        Graph graph;
        const Expr x = graph.parameter(0, shape.domain, false);
        CHECK(is_unimodal(shape.remainder(x), x, shape.domain) == shape.unimodal);
    }
}

TEST_CASE("random Cauchy likelihoods are called unimodal exactly when a fine grid agrees") {
    Random random{11};
    for (int trial = 0; trial < 30; ++trial) {
        Graph graph;
        const Expr x = graph.parameter(0, {-20, 20}, false);
        const Expr data =
            graph.constant({3 * random.normal(), 3 * random.normal(), 3 * random.normal()});
        const Expr remainder = -sum(log1p_square(data - x));
        bool has_fallen = false;
        bool has_valley = false;
        double last = -infinity;
        for (int k = -1000; k <= 1000; ++k) {
            const double value = evaluate(remainder, std::vector{k / 50.0})[0];
            has_valley = has_valley || (has_fallen && value > last);
            has_fallen = has_fallen || value < last;
            last = value;
        }
        CHECK(is_unimodal(remainder, x, {-20, 20}) == !has_valley);
    }
}

}  // namespace
}  // namespace modelc
