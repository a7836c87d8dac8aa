#include "core/graph/precise.hpp"

#include <doctest/doctest.h>

#include <array>
#include <cmath>

#include "core/graph/evaluate.hpp"
#include "core/graph/operators.hpp"
#include "core/numeric/big_float.hpp"
#include "core/numeric/random.hpp"

namespace modelc::testing {

TEST_CASE("each function has the same values and the same domain in MPFR as in doubles") {
    constexpr std::array special{0.0, 1.0, -1.0, 2.0, 0.5, infinity, -infinity, undefined};
    const MpfrScope scope;
    Random random{5};
    for (const Function& f : functions()) {
        const BigFunction big = big_function(f);
        for (int count = 0; big != nullptr && count < 200; ++count) {
            std::array<double, max_arity> x{};
            std::vector<BigFloat> wide;
            for (double& own : x) {
                own = random.uniform() < 0.4 ? special[random() % special.size()]
                                             : 3 * random.normal();
                wide.emplace_back(own, 128);
            }
            const std::array<const BigFloat*, 3> arguments{wide.data(), &wide[1], &wide[2]};
            const double precise = big(std::span(arguments).first(f.arity)).nearest();
            const double plain = f.value(x.data());
            INFO(f.name, " at ", x[0], ", ", x[1], ": ", precise, " and ", plain);
            CHECK((precise == plain || (std::isnan(precise) && std::isnan(plain)) ||
                   std::abs(precise - plain) < 1e-12 * (1 + std::abs(plain))));
        }
    }
}

TEST_CASE("values that doubles lose are recovered, and undefined ones stay so") {
    Graph graph;
    const Expr x = graph.parameter(0, {-largest, largest}, false);
    const Expr rows = graph.constant({1, 2, 3});
    const auto at = [](Expr value, double point) { return evaluate_precisely(value, {&point, 1}); };
    CHECK(at((1 - call(Op::cos, {x})) / square(x), 1e-200) == doctest::Approx(0.5));
    CHECK(at(sum(call("cosh", {x + rows}) / call("sinh", {x})), 5000) ==
          doctest::Approx(std::exp(1) + std::exp(2) + std::exp(3)));
    CHECK(at(log(call("cosh", {x}) - call("sinh", {x})), 400) == doctest::Approx(-400));
    CHECK(std::isnan(at(sqrt(x), -1e-300)));
    CHECK(std::isnan(at(call(Op::sin, {x}) / x, 0)));
    CHECK(evaluate_precisely(log(x), std::array{1.0}, {}, std::array{5000}) ==
          doctest::Approx(5000 * std::log(2)));
}

TEST_CASE("a host program's MPFR exponent range neither matters nor changes") {
    const mpfr_exp_t least = mpfr_get_emin();
    const mpfr_exp_t most = mpfr_get_emax();
    mpfr_set_emin(-20);
    mpfr_set_emax(20);
    mpfr_clear_flags();
    const Range product = enclose(Op::multiply, {1e-30, 1e-30}, {1e60, 1e60}, Arithmetic::mpfr);
    CHECK(mpfr_get_emax() == 20);
    CHECK(mpfr_inexflag_p() == 0);
    mpfr_set_emin(least);
    mpfr_set_emax(most);
    CHECK(product.lo == doctest::Approx(1e30));
    CHECK(product.hi == doctest::Approx(1e30));
}

}  // namespace modelc::testing
