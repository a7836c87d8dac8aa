#include "core/graph/views.hpp"

#include <doctest/doctest.h>

#include <cmath>
#include <numbers>
#include <vector>

#include "core/graph/evaluate.hpp"
#include "core/graph/traverse.hpp"
#include "tests/core/numeric/big.hpp"
#include "tests/support/random_expressions.hpp"

namespace modelc::testing {
namespace {

using reference::Big;

/// An expression beside its value by MPFR, which no rule has touched.
struct Twin {
    Expr expr;
    Big value;

    friend Twin operator+(const Twin& a, const Twin& b) {
        return {a.expr + b.expr, a.value + b.value};
    }
    friend Twin operator-(const Twin& a, const Twin& b) {
        return {a.expr - b.expr, a.value - b.value};
    }
    friend Twin operator*(const Twin& a, const Twin& b) {
        return {a.expr * b.expr, a.value * b.value};
    }
    friend Twin operator/(const Twin& a, const Twin& b) {
        return {a.expr / b.expr, a.value / b.value};
    }
    Twin operator-() const { return {-expr, -value}; }
    Twin apply(const char* name, int (*f)(mpfr_ptr, mpfr_srcptr, mpfr_rnd_t)) const {
        return {call(name, {expr}), value.apply(f)};
    }
    [[nodiscard]] Twin exp() const { return apply("exp", mpfr_exp); }
};

/// Probabilities as people spell them, at points where most round to 0 or 1.
class Speller {
public:
    static constexpr std::size_t spellings = 14;

    explicit Speller(std::uint64_t seed) : random{12, seed} {}

    Graph graph;
    Random random;
    std::vector<double> point;

    Twin number(double x) { return {graph.constant(x), Big(x, bits)}; }

    Twin unknown(double x, Range domain = {-largest, largest}) {
        point.push_back(x);
        return {graph.parameter(point.size() - 1, domain, false), Big(x, bits)};
    }

    Twin argument() { return unknown(50 * random.uniform() - 25); }
    Twin share() { return unknown(std::exp(-60 * random.uniform()) / 2, {smallest, 0.5}); }

    Twin sigmoid(std::size_t spelling, const Twin& t) {
        const Twin one = number(1);
        const Twin half = number(0.5);
        const Twin root_two{graph.constant(std::numbers::sqrt2), sqrt(Big(2, bits))};
        const Twin pi{graph.constant(std::numbers::pi), one.value.pi()};
        const Twin positive{log1p_exp(t.expr), log1p(exp(t.value))};
        const Twin normal = half * (one + (t / root_two).apply("erf", mpfr_erf));
        const Twin logistic = one / (one + (-t).exp());
        const std::vector<Twin> all{normal,
                                    (-t / root_two).apply("erfc", mpfr_erfc) / number(2),
                                    one - half * t.apply("erfc", mpfr_erfc),
                                    {exp(call("log_normal_cdf", {t.expr})), normal.value},
                                    logistic,
                                    {call("inv_logit", {t.expr}), logistic.value},
                                    t.exp() / (t.exp() + number(3)),
                                    half + t.apply("tanh", mpfr_tanh) / number(2),
                                    (t - positive).exp(),
                                    half + (t * number(1e12)).apply("atan", mpfr_atan) / pi,
                                    one - (-(t / number(5)).exp()).exp(),
                                    -(number(-4) * positive).apply("expm1", mpfr_expm1),
                                    positive / (positive + number(1e-20)),
                                    one - number(2) / (number(2) + positive)};
        return all.at(spelling);
    }

    static Big normal_cdf(const Big& x) { return (-x / sqrt(Big(2, bits))).apply(mpfr_erfc) / 2; }

    Twin sigmoid() { return sigmoid(below(random, spellings), argument()); }

    Twin probability() {
        const Twin one = number(1);
        const Twin p = sigmoid();
        const Twin q = sigmoid();
        const Twin guess = share();
        const Twin lapse = share();
        const Twin condition = argument();
        const std::vector<Twin> all{p,
                                    p * q,
                                    one - (one - p) * (one - q),
                                    guess + (one - guess) * p,
                                    guess + (one - guess - lapse) * p,
                                    guess + (one - guess) * (one - lapse) * p,
                                    lapse / number(2) + (one - lapse) * p,
                                    guess * (one - p) + (one - lapse) * p,
                                    lapse * p + (one - lapse) * q,
                                    {0.7 + 0.3 * p.expr, (number(7).value + 3 * p.value) / 10},
                                    {select(less(condition.expr, 0.0), p.expr, q.expr),
                                     condition.value < 0 ? p.value : q.value}};
        return all.at(below(random, all.size()));
    }

    /// Checks log(x) at the point, and that its enclosure there holds it and is narrow.
    void check_log(const Twin& x) {
        const Expr view = log(x.expr);
        const double expected = log(x.value).nearest();
        const double value = evaluate(view, point)[0];
        INFO(spell(x.expr), " has the log ", spell(view));
        if (std::isnan(expected)) {
            CHECK(std::isnan(value));
            return;
        }
        const double tolerance = 1e-7 * (1 + std::abs(expected));
        const Range range = enclose(view, as_box(point), Arithmetic::fast)[0];
        CHECK(std::abs(value - expected) < tolerance);
        CHECK(std::abs(range.lo - expected) < tolerance);
        CHECK(std::abs(range.hi - expected) < tolerance);
    }

private:
    static constexpr mpfr_prec_t bits = 1400;
};

}  // namespace

TEST_CASE("both logs of a probability are accurate where it rounds to 0 or 1") {
    for (std::uint64_t seed = 0; seed < 300 * effort(); ++seed) {
        Speller speller(seed);
        const Twin p = speller.probability();
        INFO(seed);
        speller.check_log(p);
        speller.check_log(speller.number(1) - p);
    }
}

TEST_CASE("a difference of sigmoids is accurate in both tails, and undefined if negative") {
    for (std::uint64_t seed = 0; seed < 140 * effort(); ++seed) {
        Speller speller(seed);
        const std::size_t spelling = seed % Speller::spellings;
        const Twin shift = speller.argument();
        const auto at_cut = [&] {
            return speller.sigmoid(spelling, speller.unknown(speller.random.uniform()) - shift);
        };
        const Twin upper = at_cut();
        const Twin lower = at_cut();
        INFO(seed);
        speller.check_log(upper - lower);
        speller.check_log(upper / (speller.number(1) - lower));
    }
}

TEST_CASE("a view is undefined where the plain log is") {
    Speller speller(0);
    const Twin one = speller.number(1);
    const Twin p = speller.sigmoid(0, speller.unknown(0.3));
    const Twin negative = speller.unknown(-2);
    const Twin root = negative.apply("sqrt", mpfr_sqrt);
    for (const Twin& x : {negative * p, p - one, (root + p) - root, one - (-negative).exp(),
                          negative.exp() - one, (one - (-negative).exp()) * negative,
                          negative + (one - negative) * p * p * p, speller.sigmoid(4, root)}) {
        speller.check_log(x);
    }
}

TEST_CASE("equal probabilities have one log, with one call for each row and no guard") {
    Speller speller(0);
    const Twin t = speller.argument();
    const Expr y = speller.graph.constant({0, 1, 1});
    const Expr sign = 2.0 * y - 1.0;
    for (const std::size_t spelling : {0U, 1U, 3U, 4U, 5U}) {
        const Expr p = speller.sigmoid(spelling, t).expr;
        const Expr expected =
            spelling < 4 ? call("log_normal_cdf", {sign * t.expr}) : -log1p_exp(-sign * t.expr);
        CHECK(spell(select(y, log(p), log1p(-p))) == spell(expected));
    }
    for (std::size_t spelling = 0; spelling < Speller::spellings; ++spelling) {
        const Expr p = speller.sigmoid(spelling, t).expr;
        INFO(spell(p));
        CHECK(both(less_equal(0.0, p), less_equal(p, 1.0)).is_constant(1));
    }
    CHECK_FALSE(less_equal(2.0 * speller.sigmoid(0, t).expr, 1.0).is_constant());
    CHECK_FALSE(less_equal(0.0, 1.0 - exp(t.expr)).is_constant());
}

TEST_CASE("a normal's tail cancels the square that is added to it") {
    for (std::uint64_t seed = 0; seed < 60 * effort(); ++seed) {
        Speller speller(seed);
        const auto positive = [&](double decades) {
            return speller.unknown(std::pow(10, 1 - decades * speller.random.uniform()),
                                   {smallest, largest});
        };
        const Twin gap = speller.argument() / speller.number(8);
        const Twin sd = seed % 2 == 0 ? positive(2) : speller.number(0.75);
        const Twin tau = positive(seed % 3 == 0 ? 30 : 3);
        const Twin u = gap / sd - sd / tau;
        const Twin tilt = sd * sd / (speller.number(2) * tau * tau) - gap / tau;
        // Below this, erfc underflows in MPFR too, and the first term of its series is all of it.
        const Big log_cdf = u.value < -1e4
                                ? -u.value * u.value / 2 - log(-u.value * sqrt(2 * u.value.pi()))
                                : log(Speller::normal_cdf(u.value));
        const Expr sum = tilt.expr + call("log_normal_cdf", {u.expr});
        INFO(seed, " ", spell(sum));
        CHECK_FALSE(enclose(sum, as_box(speller.point), Arithmetic::fast)[0].empty());
        CHECK(evaluate(sum, speller.point)[0] == doctest::Approx((tilt.value + log_cdf).nearest())
                                                     .epsilon(u.value < -1e4 ? 1e-8 : 1e-11));
    }
}

TEST_CASE("views pass through stacks, and through branches on data") {
    Graph graph;
    const Expr a = graph.parameter(0, {-largest, largest}, false);
    const Expr b = graph.parameter(1, {-largest, largest}, false);
    const std::vector point{50.0, 60.0};
    const Expr first = call("inv_logit", {a});
    const Expr second = 1.0 / (1.0 + exp(-b));
    const std::vector<double> rests =
        evaluate(log1p(-graph.stack(std::vector{first, second})), point);
    CHECK(rests[0] == doctest::Approx(-50));
    CHECK(rests[1] == doctest::Approx(-60));

    const Expr grade = graph.constant({1, 2, 3});
    const std::vector<double> grades = evaluate(
        log(select(equal(grade, 3.0), 1.0, second) - select(equal(grade, 1.0), 0.0, first)), point);
    CHECK(grades[0] == doctest::Approx(0));
    CHECK(grades[1] == doctest::Approx(-50 + std::log1p(-std::exp(-10))).epsilon(1e-12));
    CHECK(grades[2] == doctest::Approx(-50));
}

}  // namespace modelc::testing
