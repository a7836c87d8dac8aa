#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "stdlib/distributions/binomial_row.hpp"
#include "tests/stdlib/fixture.hpp"

namespace modelc::testing {
namespace {

double around(double x, Random& random) {
    return x * std::exp((random.uniform() < 0.5 ? 0.2 : 1.5) * random.normal());
}

/// Leaves out the branches that are not taken, where a formula may assume what is false.
std::vector<Expr> nodes_in_use(Expr formula, const std::vector<double>& point) {
    std::vector<Expr> nodes{formula};
    for (std::size_t next = 0; next < nodes.size(); ++next) {
        const Expr x = nodes[next];
        for (std::size_t k = 0; k < x.arity(); ++k) {
            const bool is_taken =
                !x.is(Op::select) || k == (evaluate(x.argument(0), point)[0] != 0 ? 1 : 2);
            if (is_taken && std::find(nodes.begin(), nodes.end(), x.argument(k)) == nodes.end()) {
                nodes.push_back(x.argument(k));
            }
        }
    }
    return nodes;
}

/// Compares each value that has an enclosure with it at one point, where a false one has no slack
/// to hide in. Returns how many it compared.
int check_caps_at(Expr formula, const std::vector<double>& point) {
    if (!std::isfinite(evaluate(formula, point)[0])) {
        return 0;
    }
    Box box;
    for (const double x : point) {
        box.push_back({x, x});
    }
    int compared = 0;
    for (const Expr node : nodes_in_use(formula, point)) {
        if (node.is(Op::within)) {
            const double value = evaluate(node, point)[0];
            const Range known = enclose(node.argument(1), box, Arithmetic::fast)[0];
            if (std::abs(value) < 1e5 && known.total) {
                INFO(fmt::format("{} in [{}, {}] at {}", value, known.lo, known.hi,
                                 fmt::join(point, ", ")));
                REQUIRE(std::abs(value - std::clamp(value, known.lo, known.hi)) < 1e-6);
                ++compared;
            }
        }
    }
    return compared;
}

double highest(Expr x, const Box& box) { return enclose(x, box, Arithmetic::fast)[0].hi; }

/// A family whose last argument is a sum of two coordinates, and so may reach 0.
Expr row_with_vanishing_scale(Graph& graph, std::string_view name, double datum) {
    const auto free = [&](std::size_t j) { return graph.parameter(j, {-largest, largest}, false); };
    std::vector<Expr> arguments{free(0), free(1) + free(2)};
    if (name == "student_t") {
        arguments.insert(arguments.begin(), graph.constant(3));
    }
    return make_distribution(*find_family(name), arguments)->log_density(graph.constant(datum));
}

constexpr std::array<std::string_view, 6> scaled_families{
    "normal", "student_t", "cauchy", "logistic", "gumbel", "double_exponential"};

}  // namespace

TEST_CASE("the caps of every row hold, whole or truncated, with the datum inside or on an end") {
    Random random{31};
    int compared = 0;
    for (const FamilyRow& row : family_rows()) {
        const Family& family = *find_family(row.family);
        for (const unsigned unknowns : {all_unknown, 1U, 2U}) {
            INFO(row.family, " with unknowns ", unknowns);
            Bench bench;
            const DistributionPtr whole = bench.make(row.family, row.arguments, unknowns);
            const double gap = whole->is_discrete() ? 2 : std::abs(row.x) / 2;
            const std::array cuts{whole, bench.cut(whole, row.x - gap, row.x + gap),
                                  bench.cut(whole, row.x, row.x + 9 * gap),
                                  bench.cut(whole, row.x, infinity),
                                  bench.cut(whole, -infinity, row.x)};
            for (const DistributionPtr& distribution : cuts) {
                const Expr formula = distribution->log_density(bench.number(row.x));
                for (std::size_t trial = 0; trial < 8 && !family.takes_vector; ++trial) {
                    std::vector<double> point = bench.point;
                    for (double& x : point) {
                        const bool is_whole = whole->is_discrete() && x == std::floor(x);
                        x = is_whole ? std::ceil(around(x, random)) : around(x, random);
                    }
                    compared += check_caps_at(formula, point);
                }
            }
        }
    }
    CHECK(compared > 5000);
}

TEST_CASE("a density with a shape of 1 or more has no pole where its outcome may reach 0") {
    Random random{33};
    for (const std::string_view name : {"weibull", "gamma"}) {
        INFO(name);
        Graph graph;
        const std::vector arguments{graph.parameter(0, {1, 10}, false),
                                    graph.parameter(1, {0.1, 10}, false)};
        const Expr row = make_distribution(*find_family(name), arguments)
                             ->log_density(graph.parameter(2, {-1, 5}, false));
        CHECK(highest(row, {{1, 2}, {1, 2}, {-1, 1}}) < 3);
        int compared = 0;
        for (int trial = 0; trial < 200; ++trial) {
            compared += check_caps_at(row, {1 + 9 * random.uniform(), 0.1 + 9 * random.uniform(),
                                            5 * std::pow(random.uniform(), 4)});
        }
        CHECK(compared > 200);
    }
}

TEST_CASE("the caps of a row whose scale may reach 0 hold") {
    Random random{32};
    for (const std::string_view name : scaled_families) {
        INFO(name);
        Graph graph;
        const Expr free = row_with_vanishing_scale(graph, name, 2);
        const Expr mu = graph.parameter(0, {-largest, largest}, false);
        const Expr k = graph.parameter(1, {-largest, largest}, false);
        std::vector<Expr> arguments{mu, k * mu};
        if (name == "student_t") {
            arguments.insert(arguments.begin(), graph.parameter(2, {smallest, largest}, false));
        }
        const Expr relative =
            make_distribution(*find_family(name), arguments)->log_density(graph.constant(2));
        int compared = 0;
        for (std::size_t trial = 0; trial < 200; ++trial) {
            const std::vector point{around(2, random), around(0.5, random), around(0.5, random)};
            compared += check_caps_at(free, point) + check_caps_at(relative, point);
        }
        CHECK(compared > 100);
    }
}

TEST_CASE("a row's bound is near its greatest value on ranges that reach 0 or infinity") {
    Graph graph;
    for (const std::string_view name : scaled_families) {
        INFO(name);
        const Expr row = row_with_vanishing_scale(graph, name, 0);
        // The residual is at least 1. At a scale of 1 every one of these densities is over 0.17.
        CHECK(highest(row, {{1, largest}, {-1, largest}, {0, 0}}) < std::log(0.17) + 1.2);
        CHECK(highest(row, {{1, largest}, {-1, 1e-12}, {0, 0}}) < -25);
    }
    const Expr x = graph.parameter(0, {-largest, largest}, false);
    const auto row = [&](std::string_view name, std::vector<Expr> arguments, double datum) {
        return make_distribution(*find_family(name), arguments)->log_density(graph.constant(datum));
    };
    const Expr three = graph.constant(3);
    for (const Expr falling :
         {row("poisson", {exp(x)}, 30), row("poisson_log", {x}, 30),
          row("exponential", {exp(x)}, 2), row("gamma", {three, exp(x)}, 2),
          row("inv_gamma", {three, exp(x)}, 2), row("weibull", {three, exp(-x)}, 2),
          row("rayleigh", {exp(-x)}, 2), row("gumbel", {x, three}, 0),
          row("neg_binomial_2", {exp(x), three}, 5)}) {
        for (const Range side : {Range{4, largest}, Range{-largest, -4}}) {
            const double at_end = evaluate(falling, std::vector{side.lo > 0 ? 4.0 : -4.0})[0];
            INFO(falling.id(), " from ", side.lo);
            CHECK(highest(falling, {side}) >= at_end);
            CHECK(highest(falling, {side}) < std::max(0.15 * at_end + 2, -1e4));
        }
    }
}

TEST_CASE("the bound of a binomial row over trials and odds is its greatest value") {
    Random random{33};
    Graph graph;
    const Expr n = graph.parameter(0, {0, largest}, true);
    const Expr eta = graph.parameter(1, {-largest, largest}, false);
    for (std::size_t trial = 0; trial < repeats(300); ++trial) {
        const double y = std::floor(12 * random.uniform());
        const double least = std::floor(40 * random.uniform());
        const Range trials{least, least + std::floor(40 * random.uniform())};
        const double lowest = 2 * random.normal();
        const Range odds{lowest, lowest + (trial % 2 == 0 ? 0 : random.exponential())};
        double best = -infinity;
        for (double k = std::max(trials.lo, y); k <= trials.hi; ++k) {
            for (int step = 0; step <= 50; ++step) {
                const double p = 1 / (1 + std::exp(-std::lerp(odds.lo, odds.hi, step / 50.0)));
                best = std::max(best, std::lgamma(k + 1) - std::lgamma(y + 1) -
                                          std::lgamma(k - y + 1) + y * std::log(p) +
                                          (k - y) * std::log1p(-p));
            }
        }
        const double bound = highest(binomial_row(n, eta, graph.constant(y)), {trials, odds});
        INFO(y, " of ", trials.lo, " to ", trials.hi, " at ", odds.lo, " to ", odds.hi);
        CHECK(bound >= best - 1e-12);
        CHECK(bound <= best + 0.01);
    }
}

}  // namespace modelc::testing
