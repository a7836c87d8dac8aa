#pragma once

#include <algorithm>
#include <boost/numeric/interval/arith.hpp>
#include <boost/numeric/interval/arith2.hpp>
#include <boost/numeric/interval/checking.hpp>
#include <boost/numeric/interval/interval.hpp>
#include <boost/numeric/interval/policies.hpp>
#include <boost/numeric/interval/utility.hpp>
#include <cmath>

#include "core/numeric/rounding.hpp"

namespace modelc::rounding {

/// A policy of ours, as Boost.Interval wants it. Ends meet as inf - inf or inf / inf only if
/// one operand is infinite throughout, and then that operand decides the result.
template <class Policy>
struct ForBoost {
    static double add_down(double a, double b) { return nan_to(Policy::add(a, b, down), infinity); }
    static double add_up(double a, double b) { return nan_to(Policy::add(a, b, up), -infinity); }
    static double sub_down(double a, double b) { return add_down(a, -b); }
    static double sub_up(double a, double b) { return add_up(a, -b); }
    static double mul_down(double a, double b) { return nan_to(Policy::multiply(a, b, down), 0); }
    static double mul_up(double a, double b) { return nan_to(Policy::multiply(a, b, up), 0); }
    static double div_down(double a, double b) {
        return nan_to(Policy::divide(a, b, down), (a > 0) == (b > 0) ? infinity : 0);
    }
    static double div_up(double a, double b) {
        return nan_to(Policy::divide(a, b, up), (a > 0) == (b > 0) ? 0 : -infinity);
    }
    static double sqrt_down(double x) { return Policy::sqrt(x, down); }
    static double sqrt_up(double x) { return Policy::sqrt(x, up); }

private:
    static double nan_to(double x, double replacement) { return std::isnan(x) ? replacement : x; }
};

template <class Policy>
using Interval = boost::numeric::interval<
    double, boost::numeric::interval_lib::policies<
                ForBoost<Policy>, boost::numeric::interval_lib::checking_base<double>>>;

/// The image of x under a rising function, where bound(point, direction) bounds its value.
template <class P, class Bound>
Interval<P> rising(Interval<P> x, Bound bound) {
    return {bound(x.lower(), down), bound(x.upper(), up)};
}

template <class P, class Bound>
Interval<P> falling(Interval<P> x, Bound bound) {
    return {bound(x.upper(), down), bound(x.lower(), up)};
}

/// Holds a constant, given a double that is within two ulps of it.
template <class P>
Interval<P> around(double constant) {
    return {step(constant, 2, down), step(constant, 2, up)};
}

template <class P>
Interval<P> clip(Interval<P> x, double lo, double hi) {
    return {std::max(x.lower(), lo), std::min(x.upper(), hi)};
}

/// |x|. Unlike Boost's abs, it has no end at -0.
template <class P>
Interval<P> magnitude(Interval<P> x) {
    const double at_lower = std::abs(x.lower());
    const double at_upper = std::abs(x.upper());
    return {zero_in(x) ? 0 : std::min(at_lower, at_upper), std::max(at_lower, at_upper)};
}

/// Whether x is below 0 somewhere, if only as -0 throughout.
template <class P>
bool reaches_negative(Interval<P> x) {
    return x.lower() < 0 || (std::signbit(x.lower()) && std::signbit(x.upper()));
}

/// x / y on the extended reals, where 1 / 0 is inf and a zero end is a limit from inside.
template <class P>
Interval<P> quotient(Interval<P> x, Interval<P> y) {
    if (!zero_in(y)) {
        return x / y;
    }
    if (singleton(y)) {
        const Interval<P> poles(x.lower() < 0 ? -infinity : infinity,
                                x.upper() > 0 ? infinity : -infinity);
        return reaches_negative(y) ? -poles : poles;
    }
    // Boost gives the whole line for a negative x that ends at 0.
    return x.upper() == 0 ? -(-x / y) : x / y;
}

/// 1 / x, for x >= 0.
template <class P>
Interval<P> reciprocal(Interval<P> x) {
    return falling(x, [](double point, Direction direction) {
        return P::divide(1, std::abs(point), direction);
    });
}

template <class P>
bool holds_integer(Interval<P> x) {
    return std::ceil(x.lower()) <= x.upper();
}

template <class P>
bool is_infinite_point(Interval<P> x) {
    return x.lower() == infinity || x.upper() == -infinity;
}

}  // namespace modelc::rounding
