#pragma once

#include <numbers>

#include "core/numeric/rules/exponential.hpp"

namespace modelc::rules {

struct Sinh : Rule {
    static constexpr std::string_view name = "sinh";
    static double value(double x) { return std::sinh(x); }
    static constexpr Elementary library{value, mpfr_sinh, 8, is_zero_or_infinite};
    template <class P>
    static Interval<P> enclose(Interval<P> x) {
        return rising(x, bound_of<P, library>);
    }
    template <class P>
    static Interval<P> curvature(Interval<P> x) {
        return enclose(x);
    }
};

struct Cosh : Rule {
    static constexpr std::string_view name = "cosh";
    static double value(double x) { return std::cosh(x); }
    static constexpr Elementary library{value, mpfr_cosh, 8, is_zero_or_infinite};
    template <class P>
    static Interval<P> enclose(Interval<P> x) {
        return clip(rising(magnitude(x), bound_of<P, library>), 1, infinity);
    }
    template <class P>
    static Interval<P> curvature(Interval<P> x) {
        return enclose(x);
    }
};

struct Tanh : Rule {
    static constexpr std::string_view name = "tanh";
    static constexpr Range image = signed_unit;
    static double value(double x) { return std::tanh(x); }
    static constexpr Elementary library{value, mpfr_tanh, 8, is_zero_or_infinite};
    template <class P>
    static Interval<P> enclose(Interval<P> x) {
        return rising(x, bound_of<P, library>);
    }

    /// -2 tanh(x) / cosh(x)^2, where 1 / cosh(x)^2 = 4 log1p_exp''(2 x).
    template <class P>
    static Interval<P> curvature(Interval<P> x) {
        return -odd_bump(x, 0.658479, 0.769800358919501, [](Interval<P> point) {
            return 8.0 * enclose(point) * Log1pExp::curvature(2.0 * point);
        });
    }
};

struct InvLogit : Rule {
    static constexpr std::string_view name = "inv_logit";
    static constexpr Range image = unit;
    static double value(double x) { return inv_logit(x); }
    template <class P>
    static double bound(double x, Direction direction) {
        const double odds = Exp::bound<P>(-std::abs(x), x < 0 ? direction : opposite(direction));
        return P::divide(x < 0 ? odds : 1, P::add(1, odds, opposite(direction)), direction);
    }
    template <class P>
    static Interval<P> enclose(Interval<P> x) {
        return rising(x, bound<P>);
    }
    template <class P>
    static Interval<P> curvature(Interval<P> x) {
        return 0.125 * Tanh::curvature(0.5 * x);
    }
};

struct Erf : Rule {
    static constexpr std::string_view name = "erf";
    static constexpr Range image = signed_unit;
    static double value(double x) { return std::erf(x); }
    static constexpr Elementary library{value, mpfr_erf, 4, is_zero_or_infinite};
    template <class P>
    static Interval<P> enclose(Interval<P> x) {
        return rising(x, bound_of<P, library>);
    }
    template <class P>
    static Interval<P> curvature(Interval<P> x) {
        return -odd_bump(x, 0.707107, 0.967882898076573, [](Interval<P> point) {
            return around<P>(4 * std::numbers::inv_sqrtpi) * (point * Exp::enclose(-square(point)));
        });
    }
};

struct Erfc : Rule {
    static constexpr std::string_view name = "erfc";
    static constexpr Range image{0, 2};
    static double value(double x) { return std::erfc(x); }
    static constexpr Elementary library{value, mpfr_erfc, 16, is_zero_or_infinite};
    template <class P>
    static Interval<P> enclose(Interval<P> x) {
        return falling(x, bound_of<P, library>);
    }
    template <class P>
    static Interval<P> curvature(Interval<P> x) {
        return -Erf::curvature(x);
    }
};

}  // namespace modelc::rules
