#include "core/numeric/special.hpp"

#include <doctest/doctest.h>

#include "tests/core/numeric/reference.hpp"
#include "tests/core/numeric/samples.hpp"

namespace modelc {
namespace {

using namespace samples;

void check_close(double value, double expected) {
    CHECK_MESSAGE((value == expected || std::abs(value - expected) <=
                                            1e-12 * std::min(std::abs(expected), largest) + 2e-323),
                  show(value), " for ", show(expected));
}

void check_against_reference(std::string_view name, const std::vector<double>& point) {
    INFO(show(name, point));
    const reference::Big expected = reference::evaluate_at(name, point).value_or(undefined);
    check_close(find_function(name)->value(point.data()), expected.nearest());
}

/// Spread over every method: tiny shapes, series and fractions, and quadrature.
double some_shape(Random& random) {
    constexpr std::array<std::array<double, 2>, 4> spans = {
        {{1e-12, 1}, {0.3, 30}, {30, 700}, {500, 3e4}}};
    const auto [lo, hi] = spans.at(random() % spans.size());
    return log_between(random, lo, hi);
}

double some_deviation(Random& random) { return random.normal() * (random() % 2 == 0 ? 1 : 12); }

TEST_CASE("incomplete gamma functions are accurate around the mean") {
    Random random{6};
    for (int trial = 0; trial < 200; ++trial) {
        const double a = some_shape(random);
        const double x = std::abs(a + some_deviation(random) * std::sqrt(a + 1));
        check_against_reference("log_gamma_p", {a, x});
        check_against_reference("log_gamma_q", {a, x});
    }
}

TEST_CASE("the incomplete beta function is accurate around the mean") {
    Random random{7};
    for (int trial = 0; trial < 250; ++trial) {
        const double a = some_shape(random);
        const double b = trial % 4 == 0 ? log_between(random, 1e4, 1e15) : some_shape(random);
        const double log_odds = std::log((a + 1) / (b + 1)) +
                                some_deviation(random) * std::sqrt(1 / (a + 1) + 1 / (b + 1));
        const double x = inv_logit(log_odds);
        check_against_reference("log_beta_inc", {a, b, x});
        check_against_reference("log_beta_inc", {b, a, 1 - x});
        check_close(log_beta_inc_complement(a, b, 1 - (1 - x)), log_beta_inc(b, a, 1 - x));
    }
}

TEST_CASE("the t distribution function is accurate for any degrees of freedom") {
    Random random{8};
    for (int trial = 0; trial < 150; ++trial) {
        const double nu = trial % 3 == 0 ? log_between(random, 1e4, 1e30) : some_shape(random);
        check_against_reference("log_student_t_cdf", {nu, some_deviation(random)});
    }
}

// The skew moves a log tail by about z^3 / sqrt(shape), which is below 1e-13 here.
TEST_CASE("huge shapes reach the normal limit") {
    for (const double z : {-4.0, -1.0, 0.0, 0.5, 4.0}) {
        check_close(log_gamma_p(0x1p100, 0x1p100 + z * 0x1p50), log_normal_cdf(z));
        check_close(log_gamma_q(0x1p100, 0x1p100 + z * 0x1p50), log_normal_cdf(-z));
        check_close(log_beta_inc(0x1p99, 0x1p99, 0.5 + z * 0x1p-51), log_normal_cdf(z));
        check_close(log_student_t_cdf(largest, z), log_normal_cdf(z));
    }
    check_close(log_gamma_p(largest, largest), -std::numbers::ln2);
    check_close(log_beta_inc(largest, largest, 0.5), -std::numbers::ln2);
}

TEST_CASE("the incomplete beta function is enclosed where its arguments cancel") {
    using reference::Big;
    Random random{9};
    for (int trial = 0; trial < 200; ++trial) {
        const double a = log_between(random, 1e30, 1e34);
        const double b = a * between(random, 0.1, 10);
        const double x = beside(random, a / (a + b));
        const Big n = Big(a, 300) + b;
        const double z = ((x - a / n) / sqrt(a / n * b / n / n)).nearest();
        const std::vector<Range> box = {{a, a}, {b, b}, {x, x}};
        CHECK(find_function("log_beta_inc")
                  ->enclose(box.data(), Arithmetic::fast)
                  .contains(log_normal_cdf(z)));
    }
}

}  // namespace
}  // namespace modelc
