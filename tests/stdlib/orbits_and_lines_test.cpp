// kepler, voigt and the direction on an ellipse, against MPFR.

#include <fmt/format.h>

#include <array>

#include "core/graph/traverse.hpp"
#include "stdlib/functions/angles.hpp"
#include "stdlib/functions/kepler.hpp"
#include "stdlib/functions/voigt.hpp"
#include "tests/core/numeric/big.hpp"
#include "tests/stdlib/fixture.hpp"

namespace modelc::testing {
namespace {

using reference::Big;
using Truth = std::function<Big(const std::vector<double>&)>;

Big bisected_anomaly(const std::vector<double>& x) {
    const Big mean(x[0], 160);
    Big lo = mean - 1;
    Big hi = mean + 1;
    for (int step = 0; step < 70; ++step) {
        const Big middle = (lo + hi) / 2;
        (middle - x[1] * middle.apply(mpfr_sin) < mean ? lo : hi) = middle;
    }
    return lo;
}

/// Faddeeva's function is the sum of (i z)^n / Gamma(n / 2 + 1), and for large z a continued
/// fraction.
Big voigt_by_series(const std::vector<double>& at) {
    const double size = (at[0] * at[0] + at[2] * at[2]) / (2 * at[1] * at[1]);
    const bool is_large = size > 100;
    const Big one(1, is_large ? 128 : 128 + static_cast<int>(3 * size));
    const Big unit = sqrt(2 * one) * at[1];
    const Big root_pi = sqrt(one.pi());
    const Big x = at[0] / unit;
    const Big y = at[2] / unit;
    if (is_large) {
        Big re = x;
        Big im = y;
        for (int k = 30; k > 0; --k) {
            const Big factor = k / (2 * (re * re + im * im));
            re = x - factor * re;
            im = y + factor * im;
        }
        const Big core = y < 1e-3 ? exp(-x * x) : Big(0);  // The fraction lacks it on the axis.
        return (im / (re * re + im * im) / root_pi + core) / (unit * root_pi);
    }
    std::array<Big, 2> gammas{one, root_pi / 2};
    Big re = one;
    Big im = 0 * one;
    Big total = 0 * one;
    for (int n = 0; n < 80 + 9 * size; ++n) {
        Big& gamma = gammas.at(n % 2);
        total = total + re / gamma;
        gamma = gamma * (n / 2.0 + 1);
        const Big next = -y * re - x * im;
        im = x * re - y * im;
        re = next;
    }
    return total / (unit * root_pi);
}

Big lead_by_directions(const std::vector<double>& x) {
    const Big twice(2 * x[0], 160);
    return (x[1] * twice.apply(mpfr_sin)).apply(mpfr_atan2, 1 - x[1] * twice.apply(mpfr_cos));
}

/// A side about the point, of any width from a sliver to several times `size`. The point is often
/// an end.
Range side_about(double x, double size, Range domain, Random& random) {
    const double width = size * std::exp(2 - 3 * random.exponential());
    const double share = std::clamp(1.6 * random.uniform() - 0.3, 0.0, 1.0);
    return {std::max(x - share * width, domain.lo), std::min(x + (1 - share) * width, domain.hi)};
}

/// Checks the value at the point, and the range and plane on many boxes that hold it. Returns how
/// many of those had a plane.
int check_about(const Function& f, const Truth& truth_at, const std::vector<double>& point,
                const std::vector<double>& sizes, const Box& domain, double tolerance,
                Random& random) {
    const Big truth = truth_at(point);
    INFO(fmt::format("{}({}) is {}", f.name, fmt::join(point, ", "), truth.nearest()));
    CHECK(abs(truth - f.value(point.data())) <= tolerance * abs(truth) + 1e-290);
    int planes = 0;
    for (int trial = 0; trial < 60; ++trial) {
        Box box;
        for (std::size_t k = 0; k < point.size(); ++k) {
            box.push_back(side_about(point[k], sizes[k], domain[k], random));
        }
        const Plane plane = f.plane(box.data(), Arithmetic::fast);
        for (const Range range : {f.enclose(box.data(), Arithmetic::fast), plane.range}) {
            CHECK((range.total && range.lo <= truth && truth <= range.hi));
        }
        Big gap = truth - plane.value;
        double error = 0;
        for (std::size_t k = 0; k < point.size(); ++k) {
            gap = gap - plane.slope[k] * (Big(point[k], 160) - plane.from[k]);
            error += plane.error[k];
        }
        CHECK(abs(gap) <= error);
        planes += error < infinity ? 1 : 0;
    }
    return planes;
}

/// The first function under x that gives planes.
const Function& planar_function(Expr x) {
    const std::vector<Expr> nodes = reachable(x);
    const auto found = std::find_if(nodes.begin(), nodes.end(), [](Expr node) {
        return node.kind() == Kind::apply && node.node().function->plane != nullptr;
    });
    REQUIRE(found != nodes.end());
    return *found->node().function;
}

double error_on(const Function& f, const Box& box) {
    const Plane plane = f.plane(box.data(), Arithmetic::fast);
    return plane.error[0] + plane.error[1] + plane.error[2];
}

TEST_CASE("kepler's ranges and planes hold the root, up to an eccentricity of 1") {
    Bench bench;
    const Function& f = planar_function(kepler(bench.unknown(1), bench.unknown(0.5)));
    Random random{41};
    int planes = 0;
    for (std::uint64_t trial = 0; trial < 200 * effort(); ++trial) {
        const double e =
            trial % 3 == 0 ? 1 - std::exp(-8 * random.exponential()) : random.uniform();
        const double mean = random.normal() * std::exp(3 * random.normal());
        planes += check_about(f, bisected_anomaly, {mean, trial % 50 == 1 ? 0 : e}, {1, 0.3},
                              {{}, {0, 1}}, 1e-14 / std::max(1 - e, 1e-4), random);
    }
    CHECK(planes > 10000);
    CHECK(std::isnan(f.value(std::array{1.0, 1.5}.data())));
    CHECK_FALSE(f.enclose(Box{{0, 1}, {-0.1, 0.5}}.data(), Arithmetic::fast).total);
    CHECK(error_on(f, {{1, 1.02}, {0.3, 0.32}}) < 2e-4);
}

TEST_CASE("voigt's ranges and planes hold the profile, from a Gaussian to a Lorentzian") {
    Bench bench;
    const Function& f =
        planar_function(voigt(bench.unknown(1), bench.unknown(1), bench.unknown(1)));
    Random random{42};
    int planes = 0;
    for (std::uint64_t trial = 0; trial < 200 * effort(); ++trial) {
        const double sigma = std::exp(4 * random.normal());
        const double gamma = trial % 10 == 0 ? 0 : sigma * std::exp(4 * random.normal() - 1);
        const double x = (sigma + gamma) * random.normal() * std::exp(1.5 * random.normal());
        planes += check_about(f, voigt_by_series, {x, sigma, gamma},
                              {sigma + gamma, sigma, 0.1 * sigma + gamma},
                              {{}, {0, infinity}, {0, infinity}}, 1e-12, random);
    }
    CHECK(planes > 10000);
    CHECK_AGREES(f.value(std::array{3.0, 0.0, 4.0}.data()), 4 / (25 * std::numbers::pi));
    CHECK(std::isnan(f.value(std::array{1.0, -1.0, 1.0}.data())));
    CHECK(error_on(f, {{1, 1.02}, {0.9, 0.92}, {0.5, 0.52}}) < 1e-4);
    const Range far =
        f.enclose(Box{{100, infinity}, {0, infinity}, {0, infinity}}.data(), Arithmetic::fast);
    CHECK((far.total && far.lo == 0 && far.hi < 0.01));
}

TEST_CASE("an angle on an ellipse keeps its sine and cosine when its jumps are taken out") {
    Bench bench;
    const Expr t = bench.unknown(0);
    const Expr a = bench.unknown(1, {0.01, 100});
    const Expr b = bench.unknown(1, {0.01, 100});
    const Expr direction = call("atan2", {a * call(Op::sin, {t}), call(Op::cos, {t}) / b});
    const Expr folded = call("atan", {a * call("tan", {t})});
    Random random{43};
    for (const Expr angle : {direction, b - 2.0 * direction, 2.0 * folded + b}) {
        const Expr smooth = unwrapped(angle);
        CHECK(smooth != angle);
        for (int trial = 0; trial < 100; ++trial) {
            bench.point = {9 * random.normal(), std::exp(random.normal()),
                           std::exp(random.normal())};
            CHECK_AGREES(std::remainder(bench.value(smooth - angle), 2 * std::numbers::pi), 0.0);
        }
    }
    for (const Expr angle : {0.5 * direction, folded, a * direction}) {
        CHECK(unwrapped(angle) == angle);
    }
    const Function& lead = planar_function(unwrapped(direction));
    int planes = 0;
    for (std::uint64_t trial = 0; trial < 200 * effort(); ++trial) {
        planes += check_about(lead, lead_by_directions,
                              {4 * random.normal(), std::tanh(2 * random.normal())}, {1, 0.3},
                              {{}, {-1, 1}}, 1e-13, random);
    }
    CHECK(planes > 4000);
}

}  // namespace
}  // namespace modelc::testing
