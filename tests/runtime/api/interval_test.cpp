#include "modelc/interval.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <array>
#include <cfenv>
#include <cmath>

#include "core/numeric/random.hpp"
#include "core/numeric/range.hpp"

/// Outside namespace modelc, as a user's code would be.
namespace interval_user {
namespace {

constexpr std::size_t operation_count = 32;

template <class Number>
std::array<Number, operation_count> every_operation(Number x, Number y) {
    using namespace std;
    Number compound = +x;
    ((((compound += y) *= 3) -= x) /= y);
    return {-x,        x + y,     x - y,     x * y,          x / y,       compound, pow(x, 2),
            pow(x, y), min(x, y), max(x, y), max(y, log(x)), atan2(x, y), abs(x),   floor(x),
            sqrt(x),   exp(x),    expm1(x),  log(x),         log1p(x),    log10(x), sin(x),
            cos(x),    tan(x),    asin(x),   acos(x),        atan(x),     sinh(x),  cosh(x),
            tanh(x),   erf(x),    erfc(x),   lgamma(x)};
}

}  // namespace
}  // namespace interval_user

namespace modelc {
namespace {

TEST_CASE("public intervals hold what the same code gives on long doubles, and are tight") {
    using interval_user::every_operation;
    Random random{21};
    for (int trial = 0; trial < 500; ++trial) {
        const double x = 2 * random.normal();
        const double y = 2 * random.normal();
        const auto around = [&](double t) {
            return Interval(t - random.exponential(), t + random.exponential());
        };
        const auto exact = every_operation<long double>(x, y);
        const auto wide = every_operation(around(x), around(y));
        const auto narrow = every_operation<Interval>(x, y);
        for (std::size_t k = 0; k < exact.size(); ++k) {
            CAPTURE(k);
            if (std::isnan(exact[k])) {
                CHECK(narrow[k].empty());
                continue;
            }
            CHECK((wide[k].lower() <= exact[k] && exact[k] <= wide[k].upper()));
            CHECK((narrow[k].lower() <= exact[k] && exact[k] <= narrow[k].upper()));
            CHECK(narrow[k].upper() - narrow[k].lower() < 1e-9 * (1 + std::abs(exact[k])));
        }
    }
}

TEST_CASE("public intervals neither trust nor change the rounding mode") {
    const Interval expected = exp(Interval(1) / 3 + 0.1);
    for (const int mode : {FE_DOWNWARD, FE_UPWARD}) {
        std::fesetround(mode);
        const Interval found = exp(Interval(1) / 3 + 0.1);
        const int mode_after = std::fegetround();
        std::fesetround(FE_TONEAREST);
        CHECK(mode_after == mode);
        CHECK(found.lower() == expected.lower());
        CHECK(found.upper() == expected.upper());
    }
}

TEST_CASE("at a pole, the zero end of a public interval is a limit from inside") {
    const auto is_about = [](Interval x, double lower, double upper) {
        return x.lower() <= lower && x.lower() >= lower - 1e-12 && x.upper() >= upper &&
               x.upper() <= upper + 1e-12;
    };
    CHECK(is_about(1 / Interval(-1, 0), -infinity, -1));
    CHECK(is_about(1 / Interval(0, 1), 1, infinity));
    CHECK(is_about(Interval(-3, -2) / Interval(-4, 0), 0.5, infinity));
    CHECK(is_about(Interval(0, 2) / Interval(-4, 0), -infinity, 0));
    CHECK(is_about(1 / Interval(-1, 1), -infinity, infinity));
    CHECK(is_about(pow(Interval(-2, 0), -1), -infinity, -0.5));
    CHECK(is_about(pow(Interval(-2, 0), -3), -infinity, -0.125));
    CHECK(is_about(pow(Interval(-2, 0), -2), 0.25, infinity));
    CHECK(is_about(pow(Interval(-2, 0), 3), -8, 0));
}

TEST_CASE("an empty interval stays empty, and a square is never negative") {
    CHECK((Interval(2, 1) + Interval(0, 5)).empty());
    CHECK(pow(Interval(-1, 2), 2).lower() == 0);
}

}  // namespace
}  // namespace modelc
