// The mass of a standard normal between two points, in forms that do not cancel.

#include <array>

#include "stdlib/distributions/location_scale.hpp"

namespace modelc {
namespace {

/// The mean of phi over [m - h, m + h], over phi(m), is the sum of He_2k(m) h^2k / (2k + 1)!, for
/// Hermite's polynomials He. This gives its log, from a = h^2 and b = (m h)^2, by five terms.
Expr log_mean_over_middle(Expr a, Expr b) {
    const std::array powers_of_b{
        a * (-1.0 / 6 + a * (1.0 / 40 + a * (-1.0 / 336 + a * (1.0 / 3456)))),
        1.0 / 6 + a * (-1.0 / 20 + a * (1.0 / 112 - a * (1.0 / 864))),
        1.0 / 120 + a * (-1.0 / 336 + a * (1.0 / 1728)), 1.0 / 5040 - a * (1.0 / 12960)};
    Expr total = a.graph().constant(1.0 / 362880);
    for (auto next = powers_of_b.rbegin(); next != powers_of_b.rend(); ++next) {
        total = *next + b * total;
    }
    return log1p(total);
}

// F(hi) - F(lo) = F(hi) (1 - F(lo)) (1 - odds(lo) / odds(hi)), which serves in both tails.
Expr log_normal_difference(Expr lo, Expr hi) {
    const auto log_cdf = [](Expr z) { return call("log_normal_cdf", {z}); };
    const Expr overlap = log_cdf(hi) + log_cdf(-lo);
    return supported_if(less(-infinity, overlap),
                        overlap + log1m_exp(log_cdf(lo) + log_cdf(-hi) - overlap));
}

}  // namespace

// On a narrow interval the difference loses digits, and its bounds lose far more.
Expr log_normal_mass(const UnitInterval& side) {
    constexpr double narrow = 0.5;  // The terms that the series leaves out are then below 1e-10.
    const Expr h = 0.5 * side.width;
    const Expr at_peak = log(side.width) - log_two_pi / 2;
    const Expr series = at_peak - 0.5 * square(side.middle) +
                        log_mean_over_middle(square(h), square(side.middle * h));
    const Expr mass = select(less(h * (abs(side.middle) + 2.0), narrow), series,
                             log_normal_difference(side.lo, side.hi));
    const Expr nearest = max_of(max_of(side.lo, -side.hi), 0.0);
    return at_most(mass, min_of(at_peak, 0.0) - 0.5 * square(nearest));
}

}  // namespace modelc
