#include "runtime/peel/slopes.hpp"

#include <doctest/doctest.h>

#include <map>

#include "runtime/peel/row_function.hpp"
#include "runtime/peel/whole_functions.hpp"
#include "tests/runtime/peel/rows.hpp"

namespace modelc::testing {
namespace {

bool says_something(Range slope) { return slope.lo > -infinity || slope.hi < infinity; }

/// Whether the secant from (x, first) to (y, last) can lie in the range, as the mean value theorem
/// demands. The ends enclose the function's values.
bool admits_secant(Range slope, double x, double y, Range first, Range last) {
    if (first.empty() || last.empty()) {
        return false;
    }
    if (x > y) {
        return admits_secant(slope, y, x, last, first);
    }
    const long double step = static_cast<long double>(y) - x;
    const long double least = (static_cast<long double>(last.lo) - first.hi) / step;
    const long double most = (static_cast<long double>(last.hi) - first.lo) / step;
    return x == y || !(least - 1e-18L * std::abs(least) > slope.hi ||
                       most + 1e-18L * std::abs(most) < slope.lo);
}

/// Often so near x that the secant is nearly a tangent.
double second_point(Random& random, Range side, double x) {
    const double other = random_inside(random, side);
    return below(random, 2) == 0 ? other : std::clamp(std::lerp(x, other, 1e-4), side.lo, side.hi);
}

/// Whether the rule gave any bound.
bool check_rule(const Function& f, Random& random) {
    Box box;
    for (std::size_t k = 0; k < f.arity; ++k) {
        box.push_back(any_side(random));
        if (box[k].contains(0) && below(random, 4) == 0) {
            (below(random, 2) == 0 ? box[k].lo : box[k].hi) = 0;
        } else if (below(random, 3) == 0 && std::abs(box[k].lo) < 1e100) {
            box[k].hi = box[k].lo + 1e-3 * random.uniform() * std::abs(box[k].lo);
        }
    }
    const std::size_t k = below(random, f.arity);
    const Arithmetic arithmetic = below(random, 8) == 0 ? Arithmetic::mpfr : Arithmetic::fast;
    const Range slope =
        partial_derivative(f, k, box.data(), f.enclose(box.data(), arithmetic), arithmetic);
    for (int count = 0; count < 3 && says_something(slope); ++count) {
        Box at = as_box(point_in(random, box));
        const double x = at[k].lo;
        const double y = second_point(random, box[k], x);
        const Range first = f.enclose(at.data(), Arithmetic::mpfr);
        at[k] = {y, y};
        INFO(f.name, " along ", k, " from ", x, " to ", y, ": ", slope.lo, ", ", slope.hi);
        CHECK(admits_secant(slope, x, y, first, f.enclose(at.data(), Arithmetic::mpfr)));
    }
    return says_something(slope);
}

/// Moves along each parameter from a point of the box. Returns how many slopes said something.
int check_row(Expr f, std::size_t row, const Box& box, RowEvaluator& evaluator, Random& random) {
    const std::size_t shapes = box.size() - 1;
    const std::array cells{any_side(random), box.back()};
    const std::vector<double> x = point_in(random, box);
    const Range first = enclose(f, as_box(x), Arithmetic::mpfr)[row];
    const bool is_real = first.total && !divides_by_zero(f, x, row);
    int bounded = 0;
    for (std::size_t k = 0; k <= shapes; ++k) {
        evaluator.run(cells, k < shapes ? RowEvaluator::Slopes::of_shapes
                                        : RowEvaluator::Slopes::of_predictor);
        const Range value = evaluator.value(1);
        CHECK((!is_real || (first.lo <= value.hi && value.lo <= first.hi)));
        const Range slope = evaluator.slope(k, 1);
        std::vector<double> y = x;
        y[k] = second_point(random, box[k], x[k]);
        const Range last = enclose(f, as_box(y), Arithmetic::mpfr)[row];
        // Undefined values have no slope along a parameter that f does not read.
        if (says_something(slope) && (value.total || slope.lo != 0 || slope.hi != 0)) {
            INFO("along ", k, " from ", x[k], " to ", y[k], ": ", slope.lo, ", ", slope.hi);
            CHECK(admits_secant(slope, x[k], y[k], first, last));
            bounded += slope.lo < slope.hi ? 1 : 0;
        }
    }
    return bounded;
}

}  // namespace

TEST_CASE("each function's slopes hold its secants") {
    std::map<std::string_view, int> bounded;
    for (std::uint64_t index = 0; index < functions().size(); ++index) {
        const Function& f = functions()[index];
        for (std::uint64_t seed = 0; seed < 500 * effort(); ++seed) {
            Random random{70, index, seed};
            bounded[f.name] += check_rule(f, random) ? 1 : 0;
        }
    }
    for (const std::string_view name :
         {"square", "sqrt", "exp", "log", "log1p", "log1p_exp", "log1p_square", "abs", "sin", "cos",
          "inv_logit", "stirling_error", "lgamma", "erfc", "floor", "min", "max"}) {
        INFO(name);
        CHECK(bounded[name] > 30);
    }
    for (const Op op : {Op::divide, Op::power, Op::log_sum_exp}) {
        CHECK(bounded[function(op).name] > 30);
    }
}

TEST_CASE("the log of an exponential's distribution function is kept whole, with its slope") {
    Graph graph;
    const Expr u = graph.parameter(0, {-largest, largest}, false);
    const Expr whole = as_whole_function(call("log1m_exp", {-exp(u)}));
    REQUIRE(whole.argument(0) == u);
    const Function& f = *whole.node().function;
    for (std::uint64_t seed = 0; seed < 2000 * effort(); ++seed) {
        Random random{86, seed};
        const double v = std::min((seed % 4 == 0 ? 500 : 3) * random.normal(), 9.0);
        const Range side{v - (seed % 2 == 0 ? 0 : random.exponential()),
                         v + (seed % 3 == 0 ? 0 : random.exponential())};
        const long double x = std::exp(static_cast<long double>(v));
        const long double truth = x < 1 ? std::log(-std::expm1(-x)) : std::log1p(-std::exp(-x));
        const Range value = f.enclose(&side, Arithmetic::fast);
        const Range slope = partial_derivative(f, 0, &side, value, Arithmetic::fast);
        INFO("at ", v);
        CHECK((value.lo <= truth && truth <= value.hi));
        CHECK((slope.lo <= x / std::expm1(x) && x / std::expm1(x) <= slope.hi));
        CHECK(slope.hi - slope.lo <= 0.5 * (side.hi - side.lo) + 1e-9);
    }
}

TEST_CASE("quick sums, products and quotients hold the exact results") {
    const auto holds = [](Range range, long double x) { return range.lo <= x && x <= range.hi; };
    for (std::uint64_t seed = 0; seed < 5000 * effort(); ++seed) {
        Random random{71, seed};
        const double unit = seed % 4 == 0 ? std::pow(10.0, -320 * random.uniform()) : 1;
        const Range side = any_side(random);
        const Range a{unit * side.lo, unit * side.hi};
        const Range b = any_side(random);
        const long double x = random_inside(random, a);
        const long double y = random_inside(random, b);
        INFO("seed ", seed);
        CHECK(holds(quick::add(a, b), x + y));
        CHECK(holds(quick::multiply(a, b), x * y));
        CHECK((x == 0 || holds(quick::reciprocal(a), 1 / x)));
        CHECK((y == 0 || holds(quick::divide(a, b), x / y)));
        CHECK(holds(quick::square(a), x * x));
    }
}

TEST_CASE("a row's values and slopes hold its values and secants") {
    int bounded = 0;
    for (std::uint64_t seed = 0; seed < 4000 * effort(); ++seed) {
        Random random{72, seed};
        Graph graph;
        const std::size_t shapes = seed % 3;
        const Expr f = RandomRows(graph, random, shapes).make();
        INFO("seed ", seed, ": ", spell(f));
        const RowFunction row_function(f, shapes);
        RowEvaluator evaluator(
            row_function, Arithmetic::fast,
            seed % 4 == 0 ? RowEvaluator::Caps::skipped : RowEvaluator::Caps::used);
        Box box(shapes + 1);
        std::generate(box.begin(), box.end(), [&] { return any_side(random); });
        evaluator.set_shapes({box.data(), shapes}, true);
        for (std::size_t row = 0; row < RandomRows::classes; ++row) {
            evaluator.set_class(row);
            bounded += check_row(f, row, box, evaluator, random);
        }
    }
    CHECK(bounded > 4000);
}

}  // namespace modelc::testing
