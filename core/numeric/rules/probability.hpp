#pragma once

#include "core/numeric/rules/estimate.hpp"
#include "core/numeric/rules/gamma_tail_plane.hpp"
#include "core/numeric/special.hpp"

namespace modelc::rules {

struct LogI0e : InternalRule {
    static constexpr std::string_view name = "log_i0e";
    static double value(double k) { return log_i0e(k); }
    template <class P>
    static Interval<P> enclose(Interval<P> k) {
        const double most = k.lower() < 0 ? infinity : 0;
        return clip(falling(k, bound_of_special<value>), -infinity, most);
    }
    template <class P>
    static Interval<P> curvature(Interval<P> k) {
        return clip(falling(magnitude(k), bound_of_curvature<second_derivative::log_i0e>), 0, 0.5);
    }
};

struct LogProbability : InternalRule {
    static constexpr Range image = nonpositive;
};

struct LogNormalCdf : LogProbability {
    static constexpr std::string_view name = "log_normal_cdf";
    static double value(double x) { return log_normal_cdf(x); }
    template <class P>
    static Interval<P> enclose(Interval<P> x) {
        return rising(x, bound_of_special<value>);
    }
    template <class P>
    static Interval<P> curvature(Interval<P> x) {
        return clip(rising(x, bound_of_curvature<second_derivative::log_normal_cdf>), -1, 0);
    }
};

template <double (*tail)(double, double)>
double bound_gamma_tail(double a, double x, Direction direction) {
    return bound_special(tail(a, x), is_zero_or_infinite(a) || x <= 0 || x == infinity, direction);
}

/// Falls with a and rises with x.
struct LogGammaP : LogProbability {
    static constexpr std::string_view name = "log_gamma_p";
    static constexpr Domain domain = domain_of(nonnegative);
    static double value(double a, double x) { return log_gamma_p(a, x); }
    template <class P>
    static Interval<P> enclose(Interval<P> a, Interval<P> x) {
        return {bound_gamma_tail<value>(a.upper(), x.lower(), down),
                bound_gamma_tail<value>(a.lower(), x.upper(), up)};
    }
    template <class P>
    static Plane plane(Interval<P> a, Interval<P> x) {
        return gamma_tail_plane(GammaTail::lower, {a.lower(), a.upper()}, {x.lower(), x.upper()});
    }
};

struct LogGammaQ : LogProbability {
    static constexpr std::string_view name = "log_gamma_q";
    static constexpr Domain domain = domain_of(nonnegative);
    static double value(double a, double x) { return log_gamma_q(a, x); }
    template <class P>
    static Interval<P> enclose(Interval<P> a, Interval<P> x) {
        return {bound_gamma_tail<value>(a.lower(), x.upper(), down),
                bound_gamma_tail<value>(a.upper(), x.lower(), up)};
    }
    template <class P>
    static Plane plane(Interval<P> a, Interval<P> x) {
        return gamma_tail_plane(GammaTail::upper, {a.lower(), a.upper()}, {x.lower(), x.upper()});
    }
};

/// Falls with a, and rises with b and x.
struct LogBetaInc : LogProbability {
    static constexpr std::string_view name = "log_beta_inc";
    static constexpr Domain domain = domain_of(nonnegative, nonnegative);
    static double value(double a, double b, double x) { return log_beta_inc(a, b, x); }

    /// When both shapes are huge, the rounding of a (1 - x) - b x shows in the value. It is the
    /// same as moving x by less than an ulp.
    static double bound(double a, double b, double x, Direction direction) {
        const bool outside = x <= 0 || x >= 1;
        const double moved = !outside && std::min(a, b) > 1e8 ? step(x, 1, direction) : x;
        const bool at_limit = outside || is_zero_or_infinite(a) || is_zero_or_infinite(b);
        return bound_special(value(a, b, moved), at_limit, direction);
    }
    template <class P>
    static Interval<P> enclose(Interval<P> a, Interval<P> b, Interval<P> x) {
        return {bound(a.upper(), b.lower(), x.lower(), down),
                bound(a.lower(), b.upper(), x.upper(), up)};
    }
};

/// Rises with x. Both tails shrink as nu grows.
struct LogStudentTCdf : LogProbability {
    static constexpr std::string_view name = "log_student_t_cdf";
    static constexpr Domain domain = domain_of(nonnegative);
    static double value(double nu, double x) { return log_student_t_cdf(nu, x); }
    template <class P>
    static Interval<P> enclose(Interval<P> nu, Interval<P> x) {
        return rising(x, [&](double point, Direction direction) {
            const double degrees = (point > 0) == (direction == up) ? nu.upper() : nu.lower();
            return bound_special(value(degrees, point), std::isinf(point), direction);
        });
    }
};

}  // namespace modelc::rules
