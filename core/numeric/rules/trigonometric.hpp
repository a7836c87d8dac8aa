#pragma once

#include <numbers>

#include "core/numeric/rules/rule.hpp"

namespace modelc::rules {

/// The double just above pi.
inline constexpr double pi_above = 0x1.921fb54442d19p+1;

/// Holds every integer k for which (k + phase) pi is in x; its ends are integers. No double but 0
/// is such a point, so a single number holds none that matters.
template <class P>
Interval<P> half_turns_in(Interval<P> x, double phase) {
    if (singleton(x)) {
        return Interval<P>::empty();
    }
    const Interval<P> turns = x / Interval<P>(std::numbers::pi, pi_above) - phase;
    return {std::ceil(turns.lower()), std::floor(turns.upper())};
}

/// The image under a wave that is 1 at (k + phase) pi for even k, and -1 there for odd k.
template <class P>
Interval<P> wave(const Elementary& f, double phase, Interval<P> x) {
    if (is_infinite_point(x)) {
        return Interval<P>::empty();
    }
    const Interval<P> turns = half_turns_in(x, phase);
    if (turns.lower() < turns.upper()) {
        return {-1.0, 1.0};
    }
    const auto at_ends = [&](Direction direction) {
        const double a = P::apply(f, x.lower(), direction);
        const double b = P::apply(f, x.upper(), direction);
        return std::clamp(direction == up ? std::max(a, b) : std::min(a, b), -1.0, 1.0);
    };
    if (empty(turns)) {
        return {at_ends(down), at_ends(up)};
    }
    const bool crest = std::floor(turns.lower() / 2) == turns.lower() / 2;
    return crest ? Interval<P>(at_ends(down), 1.0) : Interval<P>(-1.0, at_ends(up));
}

struct Sin : Rule {
    static constexpr std::string_view name = "sin";
    static constexpr Op op = Op::sin;
    static double value(double x) { return std::sin(x); }
    static constexpr Elementary library{value, mpfr_sin, 4, is_zero};
    template <class P>
    static Interval<P> enclose(Interval<P> x) {
        return wave(library, 0.5, x);
    }
    template <class P>
    static Interval<P> curvature(Interval<P> x) {
        return -enclose(x);
    }
};

struct Cos : Rule {
    static constexpr std::string_view name = "cos";
    static constexpr Op op = Op::cos;
    static double value(double x) { return std::cos(x); }
    static constexpr Elementary library{value, mpfr_cos, 4, is_zero};
    template <class P>
    static Interval<P> enclose(Interval<P> x) {
        return wave(library, 0, x);
    }
    template <class P>
    static Interval<P> curvature(Interval<P> x) {
        return -enclose(x);
    }
};

struct Tan : Rule {
    static constexpr std::string_view name = "tan";
    static double value(double x) { return std::tan(x); }
    static constexpr Elementary library{value, mpfr_tan, 4, is_zero};
    template <class P>
    static Interval<P> enclose(Interval<P> x) {
        if (is_infinite_point(x)) {
            return Interval<P>::empty();
        }
        return is_smooth(x) ? rising(x, bound_of<P, library>) : Interval<P>::whole();
    }
    template <class P>
    static Interval<P> curvature(Interval<P> x) {
        const auto at = [](Interval<P> t) { return 2.0 * t * (1.0 + square(t)); };
        const Interval<P> t = enclose(x);
        return hull(at(t.lower()), at(t.upper()));
    }
    static bool is_smooth(auto x) { return empty(half_turns_in(x, 0.5)); }
};

struct Asin : Rule {
    static constexpr std::string_view name = "asin";
    static constexpr Domain domain = domain_of(signed_unit);
    static constexpr Range image{-pi_above / 2, pi_above / 2};
    static double value(double x) { return std::asin(x); }
    static constexpr Elementary library{value, mpfr_asin, 4, is_zero};
    template <class P>
    static Interval<P> enclose(Interval<P> x) {
        return rising(x, bound_of<P, library>);
    }

    /// x / (1 - x^2)^(3/2), which rises.
    template <class P>
    static Interval<P> curvature(Interval<P> x) {
        const auto at = [](Interval<P> point) {
            const Interval<P> rest = (1.0 - point) * (1.0 + point);
            return point * reciprocal(rest * sqrt(rest));
        };
        return hull(at(x.lower()), at(x.upper()));
    }
};

struct Acos : Rule {
    static constexpr std::string_view name = "acos";
    static constexpr Domain domain = domain_of(signed_unit);
    static constexpr Range image{0, pi_above};
    static double value(double x) { return std::acos(x); }
    static bool is_exact(double x) { return x == 1; }
    static constexpr Elementary library{value, mpfr_acos, 4, is_exact};
    template <class P>
    static Interval<P> enclose(Interval<P> x) {
        return falling(x, bound_of<P, library>);
    }
    template <class P>
    static Interval<P> curvature(Interval<P> x) {
        return -Asin::curvature(x);
    }
};

struct Atan : Rule {
    static constexpr std::string_view name = "atan";
    static constexpr Range image{-pi_above / 2, pi_above / 2};
    static double value(double x) { return std::atan(x); }
    static constexpr Elementary library{value, mpfr_atan, 4, is_zero};
    template <class P>
    static Interval<P> enclose(Interval<P> x) {
        return rising(x, bound_of<P, library>);
    }
    template <class P>
    static Interval<P> curvature(Interval<P> x) {
        return -odd_bump(x, 0.577350, 0.649519052838329, [](Interval<P> point) {
            const Interval<P> w = reciprocal(1.0 + square(point));
            return 2.0 * (point * w) * w;
        });
    }
};

/// In (-pi, pi], and 0 at the origin: adding 0 drops the sign of a zero.
struct Atan2 : Rule {
    static constexpr std::string_view name = "atan2";
    static constexpr Range image{-pi_above, pi_above};
    static double value(double y, double x) { return std::atan2(y + 0.0, x + 0.0); }

    /// Away from the cut along the negative x axis, the extremes are at corners.
    template <class P>
    static Interval<P> enclose(Interval<P> y, Interval<P> x) {
        if (x.lower() < 0 && y.lower() < 0 && y.upper() >= 0) {
            return Interval<P>::whole();
        }
        const auto bound = [&](double height, Direction direction) {
            const double a = P::atan2(height + 0.0, x.lower() + 0.0, direction);
            const double b = P::atan2(height + 0.0, x.upper() + 0.0, direction);
            return direction == up ? std::max(a, b) : std::min(a, b);
        };
        return hull(Interval<P>(bound(y.lower(), down), bound(y.lower(), up)),
                    Interval<P>(bound(y.upper(), down), bound(y.upper(), up)));
    }

    /// It is Im log z, for z = x + i y. Away from the cut it lies within |z - c|^2 / (2 min |z|^2)
    /// of its tangent at c.
    template <class P>
    static Plane plane(Interval<P> y, Interval<P> x) {
        const double least = (square(x) + square(y)).lower();
        const bool meets_cut = x.lower() <= 0 && zero_in(y);
        const double height = y.upper() - y.lower();
        const double width = x.upper() - x.lower();
        if (meets_cut || !(least > 1e-200 && least + height * height + width * width < 1e200)) {
            return {};
        }
        const double at_y = y.lower() + height / 2;
        const double at_x = x.lower() + width / 2;
        const double size = at_x * at_x + at_y * at_y;
        // Of the angle, which is at most pi, of the centre, and of the slopes across the box.
        const double rounding = 64 * epsilon;
        const double curving = (1 + rounding) / (8 * least) + rounding / least;
        return {.value = P::atan2(at_y, at_x, down),
                .from = {at_y, at_x},
                .slope = {at_x / size, -at_y / size},
                .error = {curving * height * height + rounding * size / least,
                          curving * width * width + rounding * size / least}};
    }
};

}  // namespace modelc::rules
