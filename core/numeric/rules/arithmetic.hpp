#pragma once

#include "core/numeric/rules/rule.hpp"

namespace modelc::rules {

struct Add : InternalRule {
    static constexpr std::string_view name = "add";
    static constexpr Op op = Op::add;
    static double value(double a, double b) { return a + b; }
    template <class P>
    static Interval<P> enclose(Interval<P> a, Interval<P> b) {
        return a + b;
    }
};

struct Subtract : InternalRule {
    static constexpr std::string_view name = "subtract";
    static constexpr Op op = Op::subtract;
    static double value(double a, double b) { return a - b; }
    template <class P>
    static Interval<P> enclose(Interval<P> a, Interval<P> b) {
        return a - b;
    }
};

struct Multiply : InternalRule {
    static constexpr std::string_view name = "multiply";
    static constexpr Op op = Op::multiply;
    static double value(double a, double b) { return a * b; }
    template <class P>
    static Interval<P> enclose(Interval<P> a, Interval<P> b) {
        const Interval<P> product = a * b;
        // Boost drops the sign of a product that is 0 throughout, which a division by it needs.
        const bool vanishes = product.lower() == 0 && product.upper() == 0;
        return vanishes && reaches_negative(a) != reaches_negative(b) ? Interval<P>(-0.0) : product;
    }
    static bool is_total(auto a, auto b) {
        return !(is_infinite_point(a) && zero_in(b)) && !(is_infinite_point(b) && zero_in(a));
    }
};

struct Divide : InternalRule {
    static constexpr std::string_view name = "divide";
    static constexpr Op op = Op::divide;
    static double value(double a, double b) { return a / b; }
    template <class P>
    static Interval<P> enclose(Interval<P> a, Interval<P> b) {
        // A range that rises to 0 holds 0 itself, which has mass if it is an integer or a datum.
        const bool rises_to_zero = b.lower() < 0 && b.upper() == 0;
        return rises_to_zero ? hull(quotient(a, b), quotient(a, Interval<P>(0.0))) : quotient(a, b);
    }
    static bool is_total(auto a, auto b) { return !(zero_in(a) && zero_in(b)); }
};

struct Negate : InternalRule {
    static constexpr std::string_view name = "negate";
    static constexpr Op op = Op::negate;
    static double value(double x) { return -x; }
    template <class P>
    static Interval<P> enclose(Interval<P> x) {
        return -x;
    }
    template <class P>
    static Interval<P> curvature(Interval<P> /*x*/) {
        return 0.0;
    }
};

struct Square : InternalRule {
    static constexpr std::string_view name = "square";
    static constexpr Op op = Op::square;
    static double value(double x) { return x * x; }
    template <class P>
    static Interval<P> enclose(Interval<P> x) {
        return square(x);
    }
    template <class P>
    static Interval<P> curvature(Interval<P> /*x*/) {
        return 2.0;
    }
};

struct Sqrt : Rule {
    static constexpr std::string_view name = "sqrt";
    static constexpr Op op = Op::sqrt;
    static constexpr Domain domain = domain_of(nonnegative);
    static double value(double x) { return std::sqrt(x); }
    template <class P>
    static Interval<P> enclose(Interval<P> x) {
        return sqrt(x);
    }
    template <class P>
    static Interval<P> curvature(Interval<P> x) {
        return -0.25 * reciprocal(x * sqrt(x));
    }
};

struct Abs : Rule {
    static constexpr std::string_view name = "abs";
    static constexpr Op op = Op::abs;
    static double value(double x) { return std::abs(x); }
    template <class P>
    static Interval<P> enclose(Interval<P> x) {
        return magnitude(x);
    }
    template <class P>
    static Interval<P> curvature(Interval<P> x) {
        return {0.0, zero_in(x) ? infinity : 0.0};
    }
    static bool is_smooth(auto x) { return !zero_in(x); }
};

/// A negative base needs an integer exponent. An infinite exponent counts as even.
struct Power : InternalRule {
    static constexpr std::string_view name = "power";
    static constexpr Op op = Op::power;
    static double value(double x, double y) {
        return x < 0 && std::floor(y) != y ? undefined : std::pow(x, y);
    }

    template <class P>
    static Interval<P> enclose(Interval<P> x, Interval<P> y) {
        const Interval<P> of_positive =
            x.upper() < 0 ? Interval<P>::empty() : of_magnitude(clip(x, 0, infinity), y);
        if (!reaches_negative(x) || !holds_integer(y)) {
            return of_positive;
        }
        const Interval<P> integers(std::ceil(y.lower()), std::floor(y.upper()));
        const Interval<P> size = of_magnitude(clip(x, -infinity, 0), integers);
        if (!singleton(integers)) {
            return hull(of_positive, hull(-size, size));
        }
        const bool odd = std::abs(std::fmod(integers.lower(), 2)) == 1;
        const Interval<P> of_negative = odd ? -size : size;
        const bool is_negative_zero = x.lower() == 0 && singleton(y);
        return is_negative_zero ? of_negative : hull(of_positive, of_negative);
    }

    static bool is_total(auto x, auto y) {
        return x.lower() >= 0 || (singleton(y) && holds_integer(y));
    }

private:
    /// |x|^y rises with y where |x| > 1, and with |x| where y > 0.
    template <class P>
    static Interval<P> of_magnitude(Interval<P> x, Interval<P> y) {
        const Interval<P> base = magnitude(x);
        const auto at = [&](double exponent) {
            const auto bound = [=](double point, Direction direction) {
                return P::power(point, exponent, direction);
            };
            return exponent >= 0 ? rising(base, bound) : falling(base, bound);
        };
        return singleton(y) ? at(y.lower()) : hull(at(y.lower()), at(y.upper()));
    }
};

}  // namespace modelc::rules
