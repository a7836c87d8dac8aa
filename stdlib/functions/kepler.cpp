// Kepler's equation, E - e sin E = M. With s = sin E, c = cos E and D = 1 - e c, differentiating it
// gives
//     E_M = 1 / D,    E_MM = -e s / D^3,    E_Me = (c - e) / D^3,
//     E_e = s / D,    E_ee = 2 s c / D^2 - e s^3 / D^3.
// So E rises with M, and moves with e by the sign of sin M: two corners of a box give its range. A
// plane is Taylor's at the centre, with those second derivatives bounded over the box.
//
// A computed E is the exact one for an M that is off by at most `backward_error`.

#include "stdlib/functions/kepler.hpp"

#include <array>
#include <numbers>

#include "stdlib/functions/planes.hpp"

namespace modelc {
namespace {

struct Anomaly {
    double value;
    double sine;
    double cosine;
};

double backward_error(double mean) { return 64 * epsilon * (std::abs(mean) + 1); }

/// For M in [0, pi]. There the equation is convex, so Newton's steps come down to the root.
Anomaly solve_half_turn(double mean, double e) {
    constexpr int most_steps = 100;
    const double most = std::min({std::numbers::pi, mean + e, mean / (1 - e)});
    const double distance =
        std::sqrt(std::max(1 - 2 * e * std::cos(mean) + e * e, (1 - e) * (1 - e)));
    Anomaly root{std::min(mean + e * std::sin(mean) / distance, most), 0, 1};
    for (int count = 0; count < most_steps; ++count) {
        const double s = std::sin(root.value);
        const double c = std::cos(root.value);
        const double excess = root.value - e * s - mean;
        if (std::abs(excess) <= 2 * epsilon * root.value) {
            return {root.value, s, c};
        }
        const double step = -excess / (1 - e * c);
        root = {std::clamp(root.value + step, mean, most), s + step * (c - 0.5 * step * s),
                c - step * (s + 0.5 * step * c)};
        // The next excess would be at most e step^2 / 2.
        if (e * step * step <= epsilon * root.value && std::abs(step) < 1e-6) {
            break;
        }
    }
    return root;
}

/// M less whole turns.
double phase_of(double mean) {
    constexpr double turn = 2 * std::numbers::pi;
    const double phase = mean - turn * std::nearbyint(mean / turn);
    return std::clamp(phase, -std::numbers::pi, std::numbers::pi);
}

Anomaly solve_kepler(double mean, double e) {
    if (std::isinf(mean)) {
        return {mean, 0, 1};
    }
    const double phase = phase_of(mean);
    const Anomaly half = solve_half_turn(std::abs(phase), std::min(e, 1 - epsilon / 2));
    return {mean + std::copysign(half.value - std::abs(phase), phase),
            std::copysign(half.sine, phase), half.cosine};
}

double kepler_value(const double* x) {
    return x[1] >= 0 && x[1] <= 1 && !std::isnan(x[0]) ? solve_kepler(x[0], x[1]).value : undefined;
}

/// The upper end for a direction of 1, and the lower for -1.
double kepler_corner(double mean, Range e, double direction) {
    if (std::isinf(mean)) {
        return mean;
    }
    const double moved = mean + direction * 2 * backward_error(mean);
    return solve_kepler(moved, direction * phase_of(moved) > 0 ? e.hi : e.lo).value;
}

Range enclose_kepler(const Range* x, Arithmetic /*arithmetic*/) {
    bool total = x[0].total;
    const Range e = inside_domain(x[1], {0, 1}, total);
    if (x[0].empty() || e.empty()) {
        return no_values;
    }
    return {kepler_corner(x[0].lo, e, -1), kepler_corner(x[0].hi, e, 1), total};
}

/// The values of a sine or cosine, within `reach` of where it has this value and slope.
Range wave_near(double value, double slope, double reach) {
    const double change = reach * (std::abs(slope) + 0.5 * reach) + 8 * epsilon;
    return {std::max(value - change, -1.0), std::min(value + change, 1.0)};
}

/// For a factor that is not negative.
Range times_size(Range x, Range factor) {
    return {x.lo * (x.lo < 0 ? factor.hi : factor.lo), x.hi * (x.hi > 0 ? factor.hi : factor.lo)};
}

/// The sine and cosine of E throughout a box.
struct AnomalyRanges {
    AnomalyRanges(const Anomaly& at, double mean_radius, Range e, double e_radius) {
        double reach = mean_radius + 2 * e.hi;
        for (int round = 0; round < 2; ++round) {
            reach = std::min(reach, (mean_radius + e_radius * largest_sine()) /
                                        std::max(1 - times_size(cosine, e).hi - epsilon, 0.0));
            sine = wave_near(at.sine, at.cosine, reach);
            cosine = wave_near(at.cosine, at.sine, reach);
        }
    }

    [[nodiscard]] double largest_sine() const { return std::max(-sine.lo, sine.hi); }

    Range sine{-1, 1};
    Range cosine{-1, 1};
};

/// Taylor's plane, or E = M + e sin E with the last term as its error: whichever is nearer.
Plane kepler_tangent(Spread mean, Range e) {
    constexpr double least_divisor = 1e-3;
    constexpr double margin = 1 + 1e-9;  // Covers the rounding of the cube of such a divisor.
    const Spread shape(e);
    const double doubt = backward_error(mean.centre);
    const double radius = mean.radius + doubt;
    const Anomaly at = solve_kepler(mean.centre, shape.centre);
    const AnomalyRanges over(at, radius, e, shape.radius);

    const Spread lead(times_size(over.sine, e));
    const double of_shape = std::min(lead.radius, shape.radius);
    const Plane level{
        .value = lead.centre, .slope = {1, 0}, .error = {lead.radius - of_shape + doubt, of_shape}};
    const Range pull = times_size(over.cosine, e);
    if (1 - pull.hi < least_divisor) {
        return level;
    }
    const Range inverse{1 / (1 - pull.lo), 1 / (1 - pull.hi)};
    const double cube = inverse.hi * inverse.hi * inverse.hi;
    const Range bend =
        times_size(over.sine, {e.lo * inverse.lo * inverse.lo * inverse.lo, e.hi * cube});
    const Spread sag({-0.5 * radius * radius * std::max(bend.hi, 0.0),
                      -0.5 * radius * radius * std::min(bend.lo, 0.0)});
    const double twist =
        std::max(over.cosine.hi - e.lo, e.hi - over.cosine.lo) * cube * radius * shape.radius;
    const double s = over.largest_sine();
    const double c = std::max(-over.cosine.lo, over.cosine.hi);
    const double of_e =
        s * (c * inverse.hi * inverse.hi + 0.5 * e.hi * s * s * cube) * shape.radius * shape.radius;
    const double slope = 1 / (1 - shape.centre * at.cosine);
    const double rounding = 2 * doubt * slope + 64 * epsilon * cube * (radius + shape.radius);
    const Plane taylor{
        .value = at.value + sag.centre,
        .from = {mean.centre, shape.centre},
        .slope = {slope, at.sine * slope},
        .error = {margin * (sag.radius + 0.5 * twist) + rounding, margin * (of_e + 0.5 * twist)}};
    return total_error(taylor) < total_error(level) ? taylor : level;
}

Plane kepler_plane(const Range* x, Arithmetic arithmetic) {
    constexpr double error_worth_corners = 0.05;
    bool total = x[0].total;
    const std::array box{x[0], inside_domain(x[1], {0, 1}, total)};
    if (!(x[0].hi - x[0].lo < infinity) || x[0].empty() || box[1].empty()) {
        return {.range = enclose_kepler(x, arithmetic)};
    }
    Plane plane = kepler_tangent(Spread(x[0]), box[1]);
    plane.range = total_error(plane) < error_worth_corners ? Range{-infinity, infinity, total}
                                                           : enclose_kepler(x, arithmetic);
    narrow_to_plane(plane, box);
    return plane;
}

constexpr Function kepler_function{.name = "kepler",
                                   .arity = 2,
                                   .value = kepler_value,
                                   .enclose = enclose_kepler,
                                   .plane = kepler_plane};

}  // namespace

Expr kepler(Expr mean_anomaly, Expr eccentricity) {
    if (eccentricity.is_constant(0)) {
        return mean_anomaly;
    }
    return mean_anomaly.graph().apply(kepler_function, std::array{mean_anomaly, eccentricity});
}

}  // namespace modelc
