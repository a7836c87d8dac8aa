#pragma once

#include <numbers>

#include "core/numeric/rules/estimate.hpp"
#include "core/numeric/rules/exponential.hpp"
#include "core/numeric/rules/trigonometric.hpp"
#include "core/numeric/special.hpp"

namespace modelc::rules {

/// Convex between its poles, which are at 0, -1, -2, ... and are worth inf.
struct LogGamma : Rule {
    static constexpr std::string_view name = "lgamma";
    static double value(double x) { return log_gamma(x); }
    static int correct(mpfr_ptr result, mpfr_srcptr x, mpfr_rnd_t mode) {
        int sign = 0;
        return mpfr_lgamma(result, &sign, x, mode);
    }
    static bool is_exact(double x) { return x == infinity || (x <= 2 && std::floor(x) == x); }
    static constexpr Elementary library{value, correct, 32, is_exact};

    /// Where the least value for x > 0 is, and a number just below that value.
    static constexpr Range trough{1.46163214, 1.46163215};
    static constexpr double least = -0.12148629053585;

    template <class P>
    static Interval<P> enclose(Interval<P> x) {
        if (x.lower() >= 0 || singleton(x)) {
            return of_positive(x);
        }
        const Interval<P> left = of_negative(clip(x, -infinity, 0));
        return x.upper() > 0 ? hull(left, of_positive(clip(x, 0, infinity))) : left;
    }

    /// For x < 0, lgamma''(x) = (pi / sin(pi x))^2 - lgamma''(1 - x).
    template <class P>
    static Interval<P> curvature(Interval<P> x) {
        constexpr auto bound = bound_of_curvature<second_derivative::log_gamma>;
        if (x.lower() >= 0) {
            return clip(falling(x, bound), 0, infinity);
        }
        if (!is_smooth(x)) {
            return {0.0, infinity};
        }
        return square(reciprocal(sine_over_pi(x))) - falling(1.0 - x, bound);
    }

    static bool is_smooth(auto x) { return !holds_integer(clip(x, -infinity, 0)); }

    /// Also right for a single negative number.
    template <class P>
    static Interval<P> of_positive(Interval<P> x) {
        if (x.lower() >= trough.hi) {
            return rising(x, bound_of<P, library>);
        }
        if (x.upper() <= trough.lo) {
            return falling(x, bound_of<P, library>);
        }
        return {least, highest_end(x)};
    }

private:
    template <class P>
    static double highest_end(Interval<P> x) {
        return std::max(P::apply(library, x.lower(), up), P::apply(library, x.upper(), up));
    }

    /// |sin(pi x)| / pi, through the distance from x to the nearest integer.
    template <class P>
    static Interval<P> sine_over_pi(Interval<P> x) {
        const Interval<P> pi(std::numbers::pi, pi_above);
        const Interval<P> offset = x - std::round(std::max(x.upper(), -largest));
        return magnitude(Sin::enclose(pi * offset)) / pi;
    }

    /// lgamma(x) = -log(|sin(pi x)| / pi) - lgamma(1 - x)
    template <class P>
    static Interval<P> of_negative(Interval<P> x) {
        const Interval<P> reflected = -Log::enclose(sine_over_pi(x)) - of_positive(1.0 - x);
        return {reflected.lower(), is_smooth(x) ? highest_end(x) : infinity};
    }
};

struct StirlingError : InternalRule {
    static constexpr std::string_view name = "stirling_error";
    static constexpr Domain domain = domain_of(nonnegative);
    static constexpr Range image = nonnegative;
    static double value(double a) { return stirling_error(a); }
    template <class P>
    static Interval<P> enclose(Interval<P> a) {
        return falling(a, bound_of_special<value>);
    }
    template <class P>
    static Interval<P> curvature(Interval<P> a) {
        return clip(falling(a, bound_of_curvature<second_derivative::stirling_error>), 0, infinity);
    }
};

struct LogGammaHalfRatio : InternalRule {
    static constexpr std::string_view name = "log_gamma_half_ratio";
    static constexpr Domain domain = domain_of(nonnegative);
    static constexpr Range image = nonpositive;
    static double value(double a) { return log_gamma_half_ratio(a); }
    template <class P>
    static Interval<P> enclose(Interval<P> a) {
        return rising(a, bound_of_special<value>);
    }
    template <class P>
    static Interval<P> curvature(Interval<P> a) {
        return clip(rising(a, bound_of_curvature<second_derivative::log_gamma_half_ratio>),
                    -infinity, 0);
    }
};

/// Rises with a. It is convex in n, and least where a + n is at the trough of lgamma.
struct LogRising : InternalRule {
    static constexpr std::string_view name = "log_rising";
    static constexpr Domain domain = domain_of(nonnegative, nonnegative);
    static double value(double a, double n) { return log_rising(a, n); }

    /// It crosses 0, where the error is in proportion to its terms and so to n.
    static double bound(double a, double n, Direction direction) {
        const bool at_limit = is_zero_or_infinite(n) || is_zero_or_infinite(a);
        return bound_special(value(a, n), at_limit, direction, 1e-14 * std::min(n, 1e3));
    }
    template <class P>
    static Interval<P> enclose(Interval<P> a, Interval<P> n) {
        const double at_most = bound(a.upper(), n.upper(), up);
        const bool rises = singleton(n) || a.upper() >= LogGamma::trough.hi;
        return {lowest(a.lower(), n),
                rises ? at_most : std::max(at_most, bound(a.upper(), n.lower(), up))};
    }

private:
    template <class P>
    static double lowest(double a, Interval<P> n) {
        if (singleton(n) || a + n.lower() >= LogGamma::trough.hi) {
            return bound(a, n.lower(), down);
        }
        if (a + n.upper() <= LogGamma::trough.lo) {
            return bound(a, n.upper(), down);
        }
        return P::add(LogGamma::least, -P::apply(LogGamma::library, a, up), down);
    }
};

/// Falls with both arguments.
struct LogBeta : InternalRule {
    static constexpr std::string_view name = "log_beta";
    static constexpr Domain domain = domain_of(nonnegative, nonnegative);
    static double value(double a, double b) { return log_beta(a, b); }
    static double bound(double a, double b, Direction direction) {
        const bool at_limit = is_zero_or_infinite(a) || is_zero_or_infinite(b);
        return bound_special(value(a, b), at_limit, direction, 1e-14);
    }
    template <class P>
    static Interval<P> enclose(Interval<P> a, Interval<P> b) {
        return {bound(a.upper(), b.upper(), down), bound(a.lower(), b.lower(), up)};
    }
};

}  // namespace modelc::rules
