// For a, b >= 0 and k = (a - b) / (a + b),
//     b cos t + i a sin t = (a + b) / 2 e^(i t) (1 - k e^(-2 i t)).
// So up to whole turns its direction is t + g, with the lead g = -Im log(1 - k e^(2 i t)), which is
// smooth and no larger than asin |k|. With w = e^(2 i t) and Q = 1 - k w,
//     g_t = 2 Re(k w / Q),    |g_tt| <= 4 |k| / |Q|^2,    |g_tk| <= 2 / |Q|^2,
//     g_k = Im(w / Q),        |g_kk| <= 1 / |Q|^2.

#include "stdlib/functions/angles.hpp"

#include <array>
#include <numbers>
#include <optional>

#include "core/graph/operators.hpp"
#include "core/graph/sigmoids.hpp"
#include "stdlib/functions/planes.hpp"

namespace modelc {
namespace {

constexpr double lead_rounding = 32 * epsilon;

/// Q, in a form that does not cancel.
struct LeadFactor {
    LeadFactor(double s, double c, double k)
        : real(k >= 0 ? (1 - k) + 2 * k * s * s : (1 + k) - 2 * k * c * c),
          imaginary(-2 * k * s * c) {}

    [[nodiscard]] double lead() const { return std::atan2(-imaginary, real); }

    double real;
    double imaginary;
};

/// A k beyond 1 in size comes only of rounding.
double lead_at(double t, double k) {
    return LeadFactor(std::sin(t), std::cos(t), std::clamp(k, -1.0, 1.0)).lead();
}

/// Whether the side may hold `place` plus a multiple of pi.
bool may_pass(Range side, double place) {
    const double slack = 8 * epsilon * (std::max(-side.lo, side.hi) + 4);
    return std::floor((side.hi - place + slack) / std::numbers::pi) >=
           (side.lo - place - slack) / std::numbers::pi;
}

/// The lead is monotone in k. In t, it turns where cos 2t = k.
Range enclose_lead(const Range* x, Arithmetic /*arithmetic*/) {
    const Range t = x[0];
    if (t.empty() || x[1].empty()) {
        return no_values;
    }
    Range range{infinity, -infinity, t.total && x[1].total};
    const auto include = [&](double value) {
        range.lo = std::fmin(range.lo, value - lead_rounding);
        range.hi = std::fmax(range.hi, value + lead_rounding);
    };
    for (const double k : {std::clamp(x[1].lo, -1.0, 1.0), std::clamp(x[1].hi, -1.0, 1.0)}) {
        const bool is_whole_period = !(t.hi - t.lo < std::numbers::pi);
        for (const double sign : {-1, 1}) {
            if (is_whole_period || may_pass(t, sign * 0.5 * std::acos(k))) {
                include(sign * std::asin(k));
            }
        }
        if (!is_whole_period) {
            include(lead_at(t.lo, k));
            include(lead_at(t.hi, k));
        }
    }
    return range;
}

Plane lead_plane(const Range* x, Arithmetic arithmetic) {
    constexpr double error_worth_corners = 0.05;
    constexpr double least_factor = 1e-3;
    const double most_k = std::max(-x[1].lo, x[1].hi);
    if (!(x[0].hi - x[0].lo < 2 && most_k < 1)) {
        return {.range = enclose_lead(x, arithmetic)};
    }
    const Spread t(x[0]);
    const Spread k(x[1]);
    const double s = std::sin(t.centre);
    const double c = std::cos(t.centre);
    const LeadFactor q(s, c, k.centre);
    const double size = q.real * q.real + q.imaginary * q.imaginary;
    const double least = std::max(1 - most_k, std::sqrt(size) - k.radius - 2 * most_k * t.radius);
    if (least < least_factor) {
        return {.range = enclose_lead(x, arithmetic)};
    }
    const double scale = (1 + 1e-9) / (least * least);
    Plane plane{
        .range = {-infinity, infinity, x[0].total && x[1].total},
        .value = q.lead(),
        .from = {t.centre, k.centre},
        .slope = {2 * k.centre * (c * c - s * s - k.centre) / size, 2 * s * c / size},
        .error = {scale * (t.radius * (2 * most_k * t.radius + k.radius) + 4 * lead_rounding),
                  scale * k.radius * (0.5 * k.radius + t.radius)}};
    if (total_error(plane) > error_worth_corners) {
        plane.range = enclose_lead(x, arithmetic);
    }
    narrow_to_plane(plane, {x, 2});
    return plane;
}

constexpr Function lead_function{.name = "ellipse_lead",
                                 .arity = 2,
                                 .in_language = false,
                                 .value = [](const double* x) { return lead_at(x[0], x[1]); },
                                 .enclose = enclose_lead,
                                 .plane = lead_plane};

/// x = factor * f(angle), for a factor that is finite and not negative.
struct Wave {
    Expr factor;
    Expr angle;
};

std::optional<Wave> as_wave(Expr x, std::string_view f, int depth = 3) {
    if (is_named(x, f)) {
        return Wave{x.graph().constant(1), x.argument(0)};
    }
    const std::size_t places = x.is(Op::multiply) ? 2 : x.is(Op::divide) ? 1 : 0;
    for (std::size_t k = 0; depth > 0 && k < places; ++k) {
        const Expr other = x.argument(1 - k);
        const std::optional<Wave> inner = as_wave(x.argument(k), f, depth - 1);
        if (inner && other.range().lo >= 0) {
            return Wave{x.is(Op::divide) ? inner->factor / other : inner->factor * other,
                        inner->angle};
        }
    }
    return std::nullopt;
}

/// The direction of (cos t, ratio sin t). Each parameter of the ratio appears in k as often.
Expr direction_on_ellipse(Expr t, Expr ratio) {
    return t + t.graph().apply(lead_function, std::array{t, 1.0 - 2.0 / (1.0 + ratio)});
}

/// x, which the whole angle holds `multiple` times.
Expr unwrapped_part(Expr x, double multiple, int depth) {
    if (x.kind() != Kind::apply || depth == 0) {
        return x;
    }
    const Expr a = x.argument(0);
    const Expr b = x.argument(x.arity() - 1);
    const auto part = [&](Expr inner, double factor = 1) {
        return unwrapped_part(inner, multiple * factor, depth - 1);
    };
    if (x.is(Op::add) || x.is(Op::subtract)) {
        return call(x.node().function->op, {part(a), part(b)});
    }
    if (x.is(Op::negate)) {
        return -part(a);
    }
    if (x.is(Op::multiply) && a.is_finite_constant() && a.size() == 1) {
        return a * part(b, a.value());
    }
    if (is_named(x, "atan") && std::fmod(multiple, 2) == 0) {
        const std::optional<Wave> tangent = as_wave(a, "tan");
        return tangent ? direction_on_ellipse(tangent->angle, tangent->factor) : x;
    }
    if (is_named(x, "atan2") && std::fmod(multiple, 1) == 0) {
        const std::optional<Wave> sine = as_wave(a, "sin");
        const std::optional<Wave> cosine = as_wave(b, "cos");
        if (sine && cosine && sine->angle == cosine->angle &&
            (sine->factor.node().positive || cosine->factor.node().positive)) {
            return direction_on_ellipse(sine->angle, sine->factor / cosine->factor);
        }
    }
    return x;
}

}  // namespace

Expr unwrapped(Expr x) {
    constexpr int deepest_sum = 5;
    return x.graph().broadcast(unwrapped_part(x, 1, deepest_sum), x.size());
}

}  // namespace modelc
