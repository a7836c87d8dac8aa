// Bounds on the Voigt profile V = N * C, for the normal density N and Cauchy's C.
//
// On a wide box: V falls with |x|, and V(0) with both widths, since a convolution lowers a peak.
// sigma N and gamma C rise with their widths, so sigma gamma V does. Splitting the integral at
// |u| = t gives N(|u| < t) C(|x| + t) <= V <= C(|x| - t) + N(t). And since cosh >= 1,
// V(x) >= exp(-x^2 / (2 sigma^2)) V(0).
//
// On a narrow box: V = Re F, for the F of faddeeva.hpp, so V_x = Re F', V_gamma = -Im F' and
// V_sigma = sigma Re F''. Taylor's quadratic at the centre is exact but for a cubic term. To bound
// that, turn the path of F's integral by an angle q <= pi / 4 toward x, and use s^2 / 2 >= a s -
// a^2 / 2:
//     |F^(n)| <= exp(a^2 / 2) n! / (pi L^(n + 1)),
//     L = gamma cos q + |x| sin q + a sigma sqrt(cos 2q).
// With n = 1 and 2, that also limits what each width can change on a wide box.

#include "stdlib/functions/voigt.hpp"

#include <array>
#include <numbers>

#include "stdlib/functions/faddeeva.hpp"
#include "stdlib/functions/planes.hpp"

namespace modelc {
namespace {

using VoigtBox = std::array<Range, 3>;

constexpr double voigt_margin = 1e-11;

/// For arguments that are not negative.
double voigt_at(double x, double sigma, double gamma) {
    const double unit = std::max({x, sigma, gamma});
    if (unit == 0 || unit == infinity) {
        return 1 / unit;
    }
    return voigt_profile(x / unit, sigma / unit, gamma / unit) / unit;
}

double voigt_value(const double* x) {
    const bool is_defined = x[1] >= 0 && x[2] >= 0 && !std::isnan(x[0]);
    return is_defined ? voigt_at(std::abs(x[0]), std::abs(x[1]), std::abs(x[2])) : undefined;
}

/// More than underflow can take from a density whose arguments reach this far.
double voigt_underflow(double unit) { return 1e-300 / unit + smallest; }

double cauchy_density(double x, double gamma) {
    const double length = std::hypot(x, gamma);
    return std::numbers::inv_pi * (gamma / length) / length;
}

double normal_density(double x, double sigma) {
    return std::numbers::inv_sqrtpi / std::numbers::sqrt2 *
           std::exp(-0.5 * (x / sigma) * (x / sigma) - std::log(sigma));
}

struct VoigtPath {
    double of_gamma;
    double of_x;
    double of_sigma;
    double factor;

    [[nodiscard]] double inverse_length(double x, double sigma, double gamma) const {
        return 1 / (of_gamma * gamma + of_x * x + of_sigma * sigma);
    }
};

/// (q, a) is (0, 2), (pi / 6, sqrt 2) and (pi / 4, 0). Each number is rounded to the safe side.
constexpr std::array voigt_paths{VoigtPath{1, 0, 2, 7.39}, VoigtPath{0.866, 0.5, 1, 2.72},
                                 VoigtPath{0.707, 0.707, 0, 1.001}};

/// The most that each width can change the profile by. It is slight for one that the other dwarfs.
struct WidthEffects {
    WidthEffects(double x, Range sigma, Range gamma) {
        for (const VoigtPath& path : voigt_paths) {
            const double u = path.inverse_length(x, sigma.lo, gamma.lo);
            if (u > 1e-100 && u < 1e100) {
                const double peak = path.factor * std::numbers::inv_pi * u;
                of_sigma = std::fmin(
                    of_sigma, peak * ((sigma.hi - sigma.lo) * u) * ((sigma.hi + sigma.lo) * u) +
                                  1e-12 * peak);
                of_gamma = std::fmin(of_gamma, peak * ((gamma.hi - gamma.lo) * u + 1e-12));
            }
        }
    }

    double of_sigma = infinity;
    double of_gamma = infinity;
};

// In both, a candidate that meets 0 / 0 is NaN, and is passed over.
double highest_voigt(double x, Range sigma, Range gamma) {
    double most = voigt_at(0, sigma.lo, gamma.lo);
    if (sigma.hi < infinity && gamma.hi < infinity) {
        const auto ratio = [](Range width) { return width.hi > 0 ? width.hi / width.lo : 1; };
        const double widest =
            voigt_at(x, sigma.hi, gamma.hi) + voigt_underflow(std::max({x, sigma.hi, gamma.hi}));
        const WidthEffects effects(x, sigma, gamma);
        const double any_gamma = std::fmin(widest * ratio(gamma), widest + effects.of_gamma);
        most = std::fmin(most, std::fmin(any_gamma * ratio(sigma), any_gamma + effects.of_sigma));
    }
    for (const double t : {0.5 * x, std::min(0.8 * x, 4 * sigma.hi)}) {
        const double wing = cauchy_density(x - t, std::clamp(x - t, gamma.lo, gamma.hi));
        const double core = normal_density(t, std::clamp(t, sigma.lo, sigma.hi));
        most = std::fmin(most, wing + core + voigt_underflow(x));
    }
    return most * (1 + voigt_margin) + smallest;
}

double lowest_voigt(double x, Range sigma, Range gamma) {
    constexpr double within_two_sd = 0.954;
    const auto ratio = [](Range width) { return width.hi > 0 ? width.lo / width.hi : 1; };
    const double narrowest = std::min(voigt_at(x, sigma.lo, gamma.lo), largest) -
                             voigt_underflow(std::max({x, sigma.lo, gamma.lo}));
    const double far = x + 2 * sigma.hi;
    const double fall = -0.5 * (x / sigma.lo) * (x / sigma.lo);
    const WidthEffects effects(x, sigma, gamma);
    const double sure = narrowest * (1 - voigt_margin);
    const double any_gamma = std::fmax(sure * ratio(gamma), sure - effects.of_gamma);
    double least =
        std::fmax(0.0, std::fmax(any_gamma * ratio(sigma), any_gamma - effects.of_sigma));
    if (far < infinity && gamma.hi < infinity) {
        const double wing = std::min(cauchy_density(far, gamma.lo), cauchy_density(far, gamma.hi));
        least = std::fmax(least, within_two_sd * std::min(wing, largest));
    }
    if (fall > -700) {
        least =
            std::fmax(least, std::exp(fall) * std::min(voigt_at(0, sigma.hi, gamma.hi), largest));
    }
    return std::max(least * (1 - voigt_margin) - smallest, 0.0);
}

/// |x|, without a sign on its zeros.
Range sizes_in(Range x) {
    return {x.contains(0) ? 0 : std::min(std::abs(x.lo), std::abs(x.hi)),
            std::max(std::abs(x.lo), std::abs(x.hi))};
}

Range enclose_voigt(const Range* x, Arithmetic /*arithmetic*/) {
    bool total = x[0].total;
    const Range sigma = inside_domain(x[1], {0, infinity}, total);
    const Range gamma = inside_domain(x[2], {0, infinity}, total);
    if (x[0].empty() || sigma.empty() || gamma.empty()) {
        return no_values;
    }
    const Range distance = sizes_in(x[0]);
    return {lowest_voigt(distance.hi, sizes_in(sigma), sizes_in(gamma)),
            highest_voigt(distance.lo, sizes_in(sigma), sizes_in(gamma)), total};
}

/// Along a step of the box, the exponent in F's integral has the slope p t + r t^2 and the
/// curvature -c t^2, at most, in size. The cubic term is a sixth of slope^3 + 3 slope curvature.
double cubic_term(const VoigtBox& box, double p, double sigma_radius) {
    const double r = box[1].hi * sigma_radius;
    const double c = sigma_radius * sigma_radius;
    double least = infinity;
    for (const VoigtPath& path : voigt_paths) {
        const double u = path.inverse_length(sizes_in(box[0]).lo, box[1].lo, box[2].lo);
        const double a = p * u;
        const double b = r * u * u;
        const double powers =
            a * a * a + b * (12 * a * a + b * (60 * a + 120 * b)) + c * u * u * (3 * a + 12 * b);
        least = std::fmin(least, path.factor * std::numbers::inv_pi * u * powers);
    }
    return least;
}

Plane voigt_tangent(const VoigtBox& box) {
    const Spread x(box[0]);
    const Spread sigma(box[1]);
    const Spread gamma(box[2]);
    const double unit = std::max({std::abs(x.centre), sigma.centre, gamma.centre});
    if (!(unit > 1e-30 && unit + x.radius + sigma.radius + gamma.radius < 1e30)) {
        return {};
    }
    // In this unit, and with the sign of x left out.
    const double inverse = 1 / unit;
    const double s = sigma.centre * inverse;
    const VoigtSeries series = voigt_series(std::abs(x.centre) / unit, s, gamma.centre / unit);
    const auto& f = series.derivatives;
    const std::array h{x.radius * inverse, sigma.radius * inverse, gamma.radius * inverse};
    const std::array sag{0.25 * f[2].real() * h[0] * h[0],
                         0.25 * (f[2].real() + s * s * f[4].real()) * h[1] * h[1],
                         -0.25 * f[2].real() * h[2] * h[2]};
    // Each is the cross term of the two arguments other than its own.
    const std::array cross{std::abs(s * f[3].imag()) * h[1] * h[2],
                           std::abs(f[2].imag()) * h[0] * h[2],
                           std::abs(s * f[3].real()) * h[0] * h[1]};
    const double reach = 1 + series.growth * (h[0] + h[1] + h[2] + series.growth * s * h[1]);
    const double rest =
        series.error * reach * reach +
        unit * cubic_term(box, std::sqrt(x.radius * x.radius + gamma.radius * gamma.radius),
                          sigma.radius);
    const double per_area = inverse * inverse;
    Plane plane{.value = (f[0].real() + sag[0] + sag[1] + sag[2]) * inverse,
                .from = {x.centre, sigma.centre, gamma.centre},
                .slope = {(x.centre < 0 ? -per_area : per_area) * f[1].real(),
                          per_area * s * f[2].real(), -per_area * f[1].imag()}};
    const double all_sides = h[0] + h[1] + h[2] + 3 * smallest;
    for (std::size_t k = 0; k < 3; ++k) {
        plane.error[k] = (1 + voigt_margin) * inverse *
                         (std::abs(sag[k]) + 0.5 * (cross[(k + 1) % 3] + cross[(k + 2) % 3]) +
                          rest * ((h[k] + smallest) / all_sides));
    }
    return total_error(plane) < infinity ? plane : Plane{};
}

Plane voigt_plane(const Range* x, Arithmetic arithmetic) {
    constexpr double share_worth_corners = 0.2;
    bool total = x[0].total;
    const VoigtBox box{x[0], inside_domain(x[1], {0, infinity}, total),
                       inside_domain(x[2], {0, infinity}, total)};
    if (box[0].empty() || box[1].empty() || box[2].empty()) {
        return {.range = no_values};
    }
    Plane plane = voigt_tangent(box);
    plane.range = total_error(plane) < share_worth_corners * plane.value
                      ? Range{0, infinity, total}
                      : enclose_voigt(x, arithmetic);
    narrow_to_plane(plane, box);
    return plane;
}

constexpr Function voigt_function{.name = "voigt",
                                  .arity = 3,
                                  .value = voigt_value,
                                  .enclose = enclose_voigt,
                                  .plane = voigt_plane};

}  // namespace

Expr voigt(Expr x, Expr sigma, Expr gamma) {
    return x.graph().apply(voigt_function, std::array{x, sigma, gamma});
}

}  // namespace modelc
