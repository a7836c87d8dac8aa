#include "stdlib/functions/laws/algorithms.hpp"

#include <boost/math/quadrature/gauss_kronrod.hpp>
#include <boost/math/special_functions/erf.hpp>
#include <boost/math/tools/toms748_solve.hpp>
#include <boost/random/binomial_distribution.hpp>
#include <boost/random/poisson_distribution.hpp>
#include <cmath>
#include <cstdint>
#include <numbers>
#include <numeric>

#include "core/numeric/range.hpp"

namespace modelc {
namespace {

namespace policies = boost::math::policies;
using QuietPolicy = policies::policy<policies::domain_error<policies::ignore_error>,
                                     policies::overflow_error<policies::ignore_error>,
                                     policies::evaluation_error<policies::ignore_error>,
                                     policies::promote_double<false>>;

}  // namespace

double integrate_smooth(const RealFunction& f) {
    // The tolerance applies to the embedded Gauss rule; the result is far more accurate.
    return boost::math::quadrature::gauss_kronrod<double, 21, QuietPolicy>::integrate(
        [&](double x) { return f(x); }, -1.0, 1.0, 4, 1e-9);
}

double find_root(const RealFunction& f, Range bracket, Range values, double scale) {
    // The solver multiplies widths together, so it works in a unit in which they cannot overflow.
    const double unit = std::ldexp(1.0, std::ilogb(std::max({-bracket.lo, bracket.hi, 1.0})));
    const auto close = [least = scale / unit](double a, double b) {
        return std::abs(b - a) <= 8 * epsilon * std::max(least, std::abs(a));
    };
    boost::uintmax_t iterations = 1000;
    const auto [lo, hi] = boost::math::tools::toms748_solve(
        [&](double x) { return f(unit * x); }, bracket.lo / unit, bracket.hi / unit, values.lo,
        values.hi, close, iterations, QuietPolicy());
    return unit * std::midpoint(lo, hi);
}

double inverse_normal_cdf(double p) {
    return -std::numbers::sqrt2 * boost::math::erfc_inv(2 * p, QuietPolicy());
}

double draw_moderate_poisson(double rate, Random& random) {
    return static_cast<double>(boost::random::poisson_distribution<std::int64_t>(rate)(random));
}

double draw_moderate_binomial(double n, double p, Random& random) {
    const boost::random::binomial_distribution<std::int64_t> law(static_cast<std::int64_t>(n), p);
    return static_cast<double>(law(random));
}

}  // namespace modelc
