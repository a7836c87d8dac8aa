#pragma once

#include "core/numeric/rules/rule.hpp"

namespace modelc::rules {

struct Min : Rule {
    static constexpr std::string_view name = "min";
    static constexpr Op op = Op::min;
    static double value(double a, double b) { return std::min(a, b); }
    template <class P>
    static Interval<P> enclose(Interval<P> a, Interval<P> b) {
        return min(a, b);
    }
};

struct Max : Rule {
    static constexpr std::string_view name = "max";
    static constexpr Op op = Op::max;
    static double value(double a, double b) { return std::max(a, b); }
    template <class P>
    static Interval<P> enclose(Interval<P> a, Interval<P> b) {
        return max(a, b);
    }
};

/// A function that rises in whole steps, and that doubles give exactly.
template <class Own>
struct Staircase : Rule {
    static constexpr bool integer_valued = true;
    template <class P>
    static Interval<P> enclose(Interval<P> x) {
        return {Own::value(x.lower()), Own::value(x.upper())};
    }
};

struct Floor : Staircase<Floor> {
    static constexpr std::string_view name = "floor";
    static double value(double x) { return std::floor(x); }
};

/// Adding 0 drops the sign of a zero, here and in Round.
struct Ceil : Staircase<Ceil> {
    static constexpr std::string_view name = "ceil";
    static double value(double x) { return std::ceil(x) + 0.0; }
};

/// Halves go away from 0.
struct Round : Staircase<Round> {
    static constexpr std::string_view name = "round";
    static double value(double x) { return std::round(x) + 0.0; }
};

struct Sign : Staircase<Sign> {
    static constexpr std::string_view name = "sign";
    static double value(double x) { return x > 0 ? 1 : x < 0 ? -1 : 0; }
};

/// A function that is worth 1 or 0.
struct Predicate : InternalRule {
    static constexpr bool integer_valued = true;

    template <class P>
    static Interval<P> verdict(bool certain, bool possible) {
        return {certain ? 1.0 : 0.0, possible ? 1.0 : 0.0};
    }
};

struct Less : Predicate {
    static constexpr std::string_view name = "less";
    static constexpr Op op = Op::less;
    static double value(double a, double b) { return a < b ? 1 : 0; }
    template <class P>
    static Interval<P> enclose(Interval<P> a, Interval<P> b) {
        return verdict<P>(a.upper() < b.lower(), a.lower() < b.upper());
    }
};

struct LessEqual : Predicate {
    static constexpr std::string_view name = "less_equal";
    static constexpr Op op = Op::less_equal;
    static double value(double a, double b) { return a <= b ? 1 : 0; }
    template <class P>
    static Interval<P> enclose(Interval<P> a, Interval<P> b) {
        return verdict<P>(a.upper() <= b.lower(), a.lower() <= b.upper());
    }
};

struct Equal : Predicate {
    static constexpr std::string_view name = "equal";
    static constexpr Op op = Op::equal;
    static double value(double a, double b) { return a == b ? 1 : 0; }
    template <class P>
    static Interval<P> enclose(Interval<P> a, Interval<P> b) {
        return verdict<P>(singleton(a) && equal(a, b), overlap(a, b));
    }
};

struct IsInteger : Predicate {
    static constexpr std::string_view name = "is_integer";
    static double value(double x) { return std::isfinite(x) && std::floor(x) == x ? 1 : 0; }
    template <class P>
    static Interval<P> enclose(Interval<P> x) {
        const bool possible = holds_integer(x) && !is_infinite_point(x);
        return verdict<P>(possible && singleton(x), possible);
    }
};

struct Hull : InternalRule {
    static constexpr std::string_view name = "hull";
    static constexpr Op op = Op::hull;
    static double value(double a, double /*b*/) { return a; }
    template <class P>
    static Interval<P> enclose(Interval<P> a, Interval<P> b) {
        return hull(a, b);
    }
};

// These two tolerate an undefined argument, so they do not go through `define`.

inline double select_value(const double* x) {
    if (std::isnan(x[0])) {
        return undefined;
    }
    return x[0] != 0 ? x[1] : x[2];
}

inline Range enclose_select(const Range* x, Arithmetic /*arithmetic*/) {
    const Range& condition = x[0];
    if (condition.empty()) {
        return nowhere;
    }
    const Range& first = condition.lo == 0 && condition.hi == 0 ? x[2] : x[1];
    const Range& second = condition.contains(0) ? x[2] : x[1];
    if (first.empty() || second.empty()) {
        const Range& other = first.empty() ? second : first;
        return other.empty() ? nowhere : Range{other.lo, other.hi, false};
    }
    return {std::min(first.lo, second.lo), std::max(first.hi, second.hi),
            condition.total && first.total && second.total};
}

inline double within_value(const double* x) { return x[0]; }

inline Range enclose_within(const Range* x, Arithmetic /*arithmetic*/) {
    const Range known = x[1].total && !x[1].empty() ? Range{x[1].lo, x[1].hi} : whole_line;
    return to_range(restrict_to<Fast>(known, x[0]), x[0].total);
}

inline constexpr Function select_function{"select",      3, Op::select, false, select_value,
                                          enclose_select};
inline constexpr Function within_function{"within",      2, Op::within, false, within_value,
                                          enclose_within};

}  // namespace modelc::rules
