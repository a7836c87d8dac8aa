#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <utility>

#include "core/numeric/box.hpp"
#include "core/numeric/function.hpp"
#include "core/numeric/interval.hpp"

namespace modelc::rules {

using namespace rounding;

inline constexpr Range whole_line{-infinity, infinity};
inline constexpr Range nonnegative{0, infinity};
inline constexpr Range nonpositive{-infinity, 0};
inline constexpr Range unit{0, 1};
inline constexpr Range signed_unit{-1, 1};

using Domain = std::array<Range, max_arity>;

constexpr Domain domain_of(Range first, Range second = whole_line) {
    return {first, second, whole_line, whole_line};
}

/// A rule defines one function. It derives from this, hides the defaults it differs from, and has
///   name;
///   value(doubles...), for arguments in the domain;
///   enclose<Policy>(intervals...), for non-empty intervals in the domain;
///   curvature<Policy>(interval), if it is unary and smooth;
///   plane<Policy>(intervals...), perhaps, if it has several arguments. It leaves out the range.
struct Rule {
    static constexpr Op op = Op::other;
    static constexpr bool in_language = true;
    static constexpr bool integer_valued = false;
    static constexpr Domain domain = domain_of(whole_line);
    static constexpr Range image = whole_line;  ///< Enclosures are clipped to it.

    /// Whether the function is defined on all of a box within the domain.
    static bool is_total(auto... /*arguments*/) { return true; }

    /// Whether it is twice differentiable on all of an interval inside the domain.
    static bool is_smooth(auto /*x*/) { return true; }
};

/// For a function that models cannot call by name.
struct InternalRule : Rule {
    static constexpr bool in_language = false;
};

inline constexpr Range nowhere{undefined, undefined, false};

template <class P>
Range to_range(Interval<P> x, bool total) {
    return empty(x) ? nowhere : Range{x.lower(), x.upper(), total};
}

template <class P>
Interval<P> restrict_to(Range side, Range x) {
    return {std::max(x.lo, side.lo), std::min(x.hi, side.hi)};
}

template <class... Arguments>
constexpr std::size_t arity_of(double (* /*value*/)(Arguments...)) {
    return sizeof...(Arguments);
}

/// Wraps a rule in what all have in common: NaN, empty ranges, the domain and the choice of policy.
template <class R, class Indices = std::make_index_sequence<arity_of(R::value)>>
struct Definition;

template <class R, std::size_t... i>
struct Definition<R, std::index_sequence<i...>> {
    static double value(const double* x) {
        const bool defined = ((R::domain[i].lo <= x[i] && x[i] <= R::domain[i].hi) && ...);
        return defined ? R::value(x[i]...) : undefined;
    }

    static Range enclose(const Range* x, Arithmetic arithmetic) {
        return arithmetic == Arithmetic::fast ? enclose_by<Fast>(x) : enclose_by<Correct>(x);
    }

    static Range curvature(Range x, Arithmetic arithmetic) {
        return arithmetic == Arithmetic::fast ? curvature_by<Fast>(x) : curvature_by<Correct>(x);
    }

    static Plane plane(const Range* x, Arithmetic arithmetic) {
        const Range range = enclose(x, arithmetic);
        Plane result = !range.total ? Plane{}
                       : arithmetic == Arithmetic::fast
                           ? R::plane(Interval<Fast>(x[i].lo, x[i].hi)...)
                           : R::plane(Interval<Correct>(x[i].lo, x[i].hi)...);
        result.range = range;
        return result;
    }

private:
    template <class P>
    static Range enclose_by(const Range* x) {
        const std::array<Interval<P>, sizeof...(i)> box{restrict_to<P>(R::domain[i], x[i])...};
        if ((empty(box[i]) || ...)) {
            return nowhere;
        }
        const bool inside =
            ((x[i].total && R::domain[i].lo <= x[i].lo && x[i].hi <= R::domain[i].hi) && ...);
        return to_range(clip(R::enclose(box[i]...), R::image.lo, R::image.hi),
                        inside && R::is_total(box[i]...));
    }

    template <class P>
    static Range curvature_by(Range x) {
        constexpr Range domain = R::domain[0];
        const Interval<P> part = restrict_to<P>(domain, x);
        if (empty(part)) {
            return nowhere;
        }
        const bool interior = (domain.lo == -infinity || domain.lo < x.lo) &&
                              (domain.hi == infinity || x.hi < domain.hi);
        return to_range(R::curvature(part), x.total && interior && R::is_smooth(part));
    }
};

template <class R>
constexpr Function define() {
    Function result{.name = R::name,
                    .arity = arity_of(R::value),
                    .op = R::op,
                    .in_language = R::in_language,
                    .value = Definition<R>::value,
                    .enclose = Definition<R>::enclose,
                    .integer_valued = R::integer_valued};
    if constexpr (requires(Interval<Fast> x) { R::curvature(x); }) {
        result.curvature = Definition<R>::curvature;
    }
    if constexpr (requires(Interval<Fast> x) { R::plane(x, x); }) {
        result.plane = Definition<R>::plane;
    }
    return result;
}

/// bound(point, direction) for a function that the C library and MPFR both have.
template <class P, const Elementary& f>
double bound_of(double x, Direction direction) {
    return P::apply(f, x, direction);
}

inline bool is_zero(double x) { return x == 0; }
inline bool is_zero_or_infinite(double x) { return x == 0 || std::isinf(x); }

/// An odd function that is positive for x > 0, with a single peak there, and tends to 0.
/// `at` encloses it at a point; the peak's `place` has 6 digits and its `height` 15.
template <class P, class At>
Interval<P> odd_bump(Interval<P> x, double place, double height, At at) {
    const Interval<P> peak(place * (1 - 1e-5), place * (1 + 1e-5));
    const double top = height * (1 + 1e-13);
    const Interval<P> ends = hull(at(Interval<P>(x.lower())), at(Interval<P>(x.upper())));
    return {overlap(x, -peak) ? -top : ends.lower(), overlap(x, peak) ? top : ends.upper()};
}

}  // namespace modelc::rules
