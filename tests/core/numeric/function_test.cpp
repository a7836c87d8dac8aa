#include <doctest/doctest.h>

#include "tests/core/numeric/samples.hpp"

namespace modelc {
namespace {

using namespace samples;

constexpr double inf = infinity;
constexpr double tiniest = std::numeric_limits<double>::denorm_min();
constexpr Range reals{-inf, inf};
constexpr Range none{undefined, undefined, false};

struct Example {
    std::string_view name;
    std::vector<Range> arguments;
    Range expected;
};

bool is_near(double x, double expected, double tolerance) {
    return x == expected ||
           std::abs(x - expected) < tolerance * std::min(std::abs(expected), largest);
}

void check_examples(const std::vector<Example>& examples, double tolerance) {
    for (const Example& example : examples) {
        for (const Arithmetic arithmetic : policies) {
            const Range range =
                find_function(example.name)->enclose(example.arguments.data(), arithmetic);
            INFO(show(example.name, example.arguments), " gave ", show(range));
            CHECK(range.total == example.expected.total);
            CHECK((example.expected.empty()
                       ? range.empty()
                       : is_near(range.lo, example.expected.lo, tolerance) &&
                             is_near(range.hi, example.expected.hi, tolerance)));
        }
    }
}

TEST_CASE("the table is found by name and by Op") {
    std::string public_names;
    for (const Function& f : functions()) {
        CHECK(find_function(f.name) == &f);
        CHECK((f.op == Op::other || &function(f.op) == &f));
        public_names += f.in_language ? std::string(f.name) + " " : "";
    }
    CHECK(find_function("gamma") == nullptr);
    CHECK(public_names ==
          "sqrt exp log log1p log1p_exp log_sum_exp sin cos abs min max expm1 log10 floor tan asin "
          "acos atan atan2 sinh cosh tanh erf erfc lgamma logit inv_logit log2 ceil round sign ");
}

TEST_CASE("arithmetic is exact on the extended reals") {
    check_examples({{"add", {{1, 2}, {3, 4}}, {4, 6}},
                    {"add", {{-inf, -inf}, {0, inf}}, {-inf, -inf}},
                    {"add", {{-inf, -inf}, {inf, inf}}, none},
                    {"subtract", {{1, inf}, {1, inf}}, reals},
                    {"multiply", {{0, 3}, {2, inf}}, {0, inf}},
                    {"multiply", {{0, 0}, reals}, {0, 0}},
                    {"multiply", {{0, 1}, {inf, inf}}, {0, inf, false}},
                    {"multiply", {{1e-200, 1e-200}, {-1e-200, -1e-200}}, {-tiniest, 0}},
                    {"divide", {{1, 1}, {0, 1}}, {1, inf}},
                    {"divide", {{1, 1}, {-1, 0}}, reals},
                    {"divide", {{1, 2}, {0, 0}}, {inf, inf}},
                    {"divide", {{1, 2}, {-0.0, -0.0}}, {-inf, -inf}},
                    {"divide", {{1, 2}, {-1, 1}}, reals},
                    {"divide", {{-1, 0}, {0, 1}}, {-inf, 0, false}},
                    {"divide", {{0, 0}, {0, 0}}, none},
                    {"divide", {{1, inf}, {inf, inf}}, {0, 0}},
                    {"sqrt", {{-1, 9}}, {0, 3, false}},
                    {"sqrt", {{-2, -1}}, none},
                    {"power", {{-2, 3}, {2, 2}}, {0, 9}},
                    {"power", {{-2, 3}, {3, 3}}, {-8, 27}},
                    {"power", {{-1, 0}, {-1, -1}}, reals},
                    {"power", {{-2, 1}, {0.5, 0.5}}, {0, 1, false}},
                    {"power", {{-2, -1}, {0.2, 0.8}}, none},
                    {"power", {{-2, -1}, {1, 3}}, {-8, 8, false}},
                    {"power", {{0, 1}, {0, inf}}, {0, 1}},
                    {"power", {reals, {0, 0}}, {1, 1}}},
                   0);
}

TEST_CASE("dividing by a product that is zero agrees with the point value") {
    for (const double factor : {-2.0, 2.0}) {
        const std::array<Range, 2> factors = {{{0, 0}, {factor - 1, factor + 1}}};
        const std::array operands = {
            Range{1, 1}, function(Op::multiply).enclose(factors.data(), Arithmetic::fast)};
        CHECK(
            function(Op::divide).enclose(operands.data(), Arithmetic::fast).contains(factor * inf));
    }
}

TEST_CASE("special values and limits are exact") {
    check_examples({{"exp", {{-inf, 0}}, {0, 1}},
                    {"exp", {{1000, 1001}}, {largest, inf}},
                    {"exp", {{-1000, -1e-300}}, {0, 1}},
                    {"expm1", {{-1000, 0}}, {-1, 0}},
                    {"log", {{-1, 1}}, {-inf, 0, false}},
                    {"log", {{0, 0}}, {-inf, -inf}},
                    {"log1p", {{-1, 0}}, {-inf, 0}},
                    {"log1p_exp", {reals}, {0, inf}},
                    {"log1m_exp", {{-inf, 0}}, {-inf, 0}},
                    {"log_sum_exp", {{-inf, -inf}, {-inf, 3}}, {-inf, 3}},
                    {"logit", {{0, 0.5}}, {-inf, 0}},
                    {"inv_logit", {{0, inf}}, {0.5, 1}},
                    {"sin", {{0, 2}}, {0, 1}},
                    {"cos", {reals}, {-1, 1}},
                    {"tan", {{1, 2}}, reals},
                    {"tanh", {{-50, 50}}, {-1, 1}},
                    {"erfc", {reals}, {0, 2}},
                    {"lgamma", {{2, inf}}, {0, inf}},
                    {"lgamma", {{0, 1}}, {0, inf}},
                    {"log_normal_cdf", {reals}, {-inf, 0}},
                    {"log_gamma_p", {{1, 2}, {-1, 0}}, {-inf, -inf}},
                    {"log_gamma_q", {{0, inf}, {0, 0}}, {0, 0}},
                    {"log_gamma_q", {{0, inf}, {1, 1}}, {-inf, 0}},
                    {"log_beta_inc", {{1, 2}, {1, 2}, {1, 1}}, {0, 0}},
                    {"log_beta_inc", {{0, inf}, {1, 1}, {0.5, 0.5}}, {-inf, 0}},
                    {"log_i0e", {{0, inf}}, {-inf, 0}},
                    {"log_gamma_half_ratio", {{-1, inf}}, {-inf, 0, false}},
                    {"stirling_error", {{0, inf}}, {0, inf}},
                    {"log_rising", {{0, inf}, {0, 0}}, {0, 0}},
                    {"log_beta", {{0, inf}, {1, 1}}, reals}},
                   0);
}

TEST_CASE("conditions decide what they can") {
    check_examples({{"less", {{0, 1}, {1, 2}}, {0, 1}},
                    {"less_equal", {{0, 1}, {1, 2}}, {1, 1}},
                    {"equal", {{2, 2}, {2, 2}}, {1, 1}},
                    {"equal", {{1, 2}, {1, 2}}, {0, 1}},
                    {"equal", {{0, 1}, {2, 3}}, {0, 0}},
                    {"is_integer", {{3, 3}}, {1, 1}},
                    {"is_integer", {{3.1, 3.9}}, {0, 0}},
                    {"select", {{1, 1}, {2, 3}, none}, {2, 3}},
                    {"select", {{0, 0}, none, {2, 3}}, {2, 3}},
                    {"select", {{0, 0}, {2, 3}, none}, none},
                    {"select", {{0, 1}, {2, 3}, none}, {2, 3, false}},
                    {"select", {{0, 1}, {2, 3}, {5, 6}}, {2, 6}},
                    {"select", {{1, 1, false}, {2, 3}, {5, 6}}, {2, 3, false}},
                    {"hull", {{2, 3}, {-inf, -inf}}, {-inf, 3}},
                    {"within", {{0, 5}, {3, 9}}, {3, 5}},
                    {"within", {{0, 5}, {3, 9, false}}, {0, 5}},
                    {"within", {{0, 5}, {undefined, undefined}}, {0, 5}}},
                   0);
}

TEST_CASE("huge ranges keep the finite ends that they have") {
    constexpr double pi = std::numbers::pi;
    check_examples(
        {{"log1p_square", {{-largest, 1}}, {0, 2 * std::log(largest)}},
         {"log1p_exp", {{1e300, 1e301}}, {1e300, 1e301}},
         {"log1m_exp", {{-inf, -tiniest}}, {std::log(tiniest), 0}},
         {"atan2", {{0, inf}, reals}, {0, pi}},
         {"atan2", {{-1, 1}, {-2, -1}}, {-pi, pi}},
         {"sin", {{1e22, 1e22}}, {-0.8522008497671888, -0.8522008497671888}},
         {"lgamma", {{0, inf}}, {-0.1214862905358496, inf}},
         {"lgamma", {{-0.5, 0}}, {std::log(pi), inf}},
         {"log_normal_cdf", {{-inf, -1e200}}, {-inf, -largest}},
         {"log_gamma_q", {{0, 1}, {1e300, inf}}, {-inf, -1e300}},
         {"log_student_t_cdf", {{1, inf}, {-inf, -1e300}}, {-inf, -std::log(pi * 1e300)}},
         {"log_student_t_cdf", {{0, inf}, {1, inf}}, {std::log(0.5), 0}},
         {"log_gamma_half_ratio", {{1e300, inf}}, {-1.25e-301, 0}},
         {"log_rising", {{1e300, inf}, {2, 3}}, {2 * std::log(1e300), inf}},
         {"log_beta", {{1e300, inf}, {1, inf}}, {-inf, -std::log(1e300)}}},
        1e-3);
}

TEST_CASE("an undefined argument makes the result undefined") {
    for (const Function& f : functions()) {
        const std::size_t strict = f.op == Op::select || f.op == Op::within ? 1 : f.arity;
        for (std::size_t i = 0; i < strict; ++i) {
            for (const double other : {0.0, 1.0, inf}) {
                INFO(f.name);
                std::vector<double> point(f.arity, other);
                point[i] = undefined;
                CHECK(std::isnan(f.value(point.data())));
                std::vector<Range> box(f.arity, {other, other});
                box[i] = {undefined, undefined};
                const Range range = f.enclose(box.data(), Arithmetic::fast);
                CHECK((range.empty() && !range.total));
                box[i] = {other, other, false};
                CHECK(!f.enclose(box.data(), Arithmetic::fast).total);
            }
        }
    }
    CHECK(function(Op::select).value(std::array{0.0, undefined, 2.0}.data()) == 2);
    CHECK(function(Op::within).value(std::array{2.0, undefined}.data()) == 2);
}

TEST_CASE("curvature reaches its peak and no further") {
    const double root3 = std::numbers::sqrt3;
    const std::vector<std::pair<std::string_view, double>> peaks = {
        {"atan", 3 * root3 / 8},
        {"tanh", 4 / (3 * root3)},
        {"inv_logit", 1 / (6 * root3)},
        {"erf", std::sqrt(8 / (std::numbers::pi * std::numbers::e))}};
    for (const auto& peak : peaks) {
        const Range bend = find_function(peak.first)->curvature(reals, Arithmetic::fast);
        CHECK_MESSAGE(
            (bend.lo == -bend.hi && bend.hi > peak.second && is_near(bend.hi, peak.second, 1e-12)),
            peak.first);
    }
}

TEST_CASE("curvature has the exact sign where a function is convex or concave") {
    constexpr Range convex{0, inf};
    constexpr Range concave{-inf, 0};
    const std::vector<Example> examples = {{"square", {reals}, convex},
                                           {"exp", {reals}, convex},
                                           {"expm1", {reals}, convex},
                                           {"cosh", {reals}, convex},
                                           {"log1p_exp", {reals}, {0, 0.25}},
                                           {"log_i0e", {reals}, {0, 0.5}},
                                           {"log_normal_cdf", {reals}, {-1, 0}},
                                           {"lgamma", {reals}, convex},
                                           {"stirling_error", {{0, inf}}, convex},
                                           {"log_gamma_half_ratio", {{0, inf}}, concave},
                                           {"sqrt", {{0, inf}}, concave},
                                           {"log", {{0, inf}}, concave},
                                           {"log10", {{0, inf}}, concave},
                                           {"log1p", {{-1, inf}}, concave},
                                           {"log1m_exp", {{-inf, 0}}, concave},
                                           {"log1p_square", {{-1, 1}}, {0, 2}},
                                           {"log1p_square", {{1, inf}}, {-0.25, 0}},
                                           {"tanh", {{0, inf}}, concave},
                                           {"erf", {{0, inf}}, concave},
                                           {"erfc", {{0, inf}}, convex},
                                           {"atan", {{0, inf}}, concave},
                                           {"inv_logit", {{-inf, 0}}, convex},
                                           {"logit", {{0.5, 1}}, convex},
                                           {"sinh", {{0, inf}}, convex},
                                           {"asin", {{0, 1}}, convex},
                                           {"acos", {{0, 1}}, concave},
                                           {"sin", {{0, 3}}, concave},
                                           {"cos", {{-1.5, 1.5}}, concave},
                                           {"tan", {{0, 1.5}}, convex}};
    Random random{10};
    for (const Example& example : examples) {
        const Range whole = example.arguments[0];
        for (int trial = 0; trial < 400; ++trial) {
            const double a = point_in(random, whole);
            const double b = point_in(random, whole);
            const Range part{std::min(a, b), std::max(a, b)};
            const Range bend = find_function(example.name)->curvature(part, policies.at(trial % 2));
            CHECK_MESSAGE((!bend.empty() && covers(example.expected, bend)), example.name, " ",
                          show(part), " gave ", show(bend));
        }
    }
}

}  // namespace
}  // namespace modelc
