#pragma once

#include <numbers>

#include "core/numeric/rules/estimate.hpp"
#include "core/numeric/special.hpp"

namespace modelc::rules {

inline bool is_log_exact(double x) { return x == 1 || is_zero_or_infinite(x); }

struct Exp : Rule {
    static constexpr std::string_view name = "exp";
    static constexpr Op op = Op::exp;
    static double value(double x) { return std::exp(x); }
    static constexpr Elementary library{value, mpfr_exp, 4, is_zero_or_infinite};

    /// It stays on its side of 1, so that 1 - exp(-x) keeps its sign.
    template <class P>
    static double bound(double x, Direction direction) {
        const double result = P::apply(library, x, direction);
        return x < 0 ? std::min(result, 1.0) : std::max(result, 1.0);
    }
    template <class P>
    static Interval<P> enclose(Interval<P> x) {
        return rising(x, bound<P>);
    }
    template <class P>
    static Interval<P> curvature(Interval<P> x) {
        return enclose(x);
    }
};

struct Expm1 : Rule {
    static constexpr std::string_view name = "expm1";
    static constexpr Range image{-1, infinity};
    static double value(double x) { return std::expm1(x); }
    static constexpr Elementary library{value, mpfr_expm1, 4, is_zero_or_infinite};
    template <class P>
    static Interval<P> enclose(Interval<P> x) {
        return rising(x, bound_of<P, library>);
    }
    template <class P>
    static Interval<P> curvature(Interval<P> x) {
        return Exp::enclose(x);
    }
};

struct Log : Rule {
    static constexpr std::string_view name = "log";
    static constexpr Op op = Op::log;
    static constexpr Domain domain = domain_of(nonnegative);
    static double value(double x) { return std::log(x); }
    static constexpr Elementary library{value, mpfr_log, 4, is_log_exact};
    template <class P>
    static Interval<P> enclose(Interval<P> x) {
        return rising(x, bound_of<P, library>);
    }
    template <class P>
    static Interval<P> curvature(Interval<P> x) {
        return -square(reciprocal(x));
    }
};

struct Log10 : Rule {
    static constexpr std::string_view name = "log10";
    static constexpr Domain domain = domain_of(nonnegative);
    static double value(double x) { return std::log10(x); }
    static constexpr Elementary library{value, mpfr_log10, 8, is_log_exact};
    template <class P>
    static Interval<P> enclose(Interval<P> x) {
        return rising(x, bound_of<P, library>);
    }
    template <class P>
    static Interval<P> curvature(Interval<P> x) {
        return around<P>(std::numbers::log10e) * Log::curvature(x);
    }
};

struct Log2 : Rule {
    static constexpr std::string_view name = "log2";
    static constexpr Domain domain = domain_of(nonnegative);
    static double value(double x) { return std::log2(x); }
    static bool is_exact(double x) {
        return is_zero_or_infinite(x) || x == std::ldexp(1.0, std::ilogb(x));
    }
    static constexpr Elementary library{value, mpfr_log2, 8, is_exact};
    template <class P>
    static Interval<P> enclose(Interval<P> x) {
        return rising(x, bound_of<P, library>);
    }
    template <class P>
    static Interval<P> curvature(Interval<P> x) {
        return around<P>(std::numbers::log2e) * Log::curvature(x);
    }
};

struct Log1p : Rule {
    static constexpr std::string_view name = "log1p";
    static constexpr Op op = Op::log1p;
    static constexpr Domain domain = domain_of({-1, infinity});
    static double value(double x) { return std::log1p(x); }
    static bool is_exact(double x) { return x == -1 || is_zero_or_infinite(x); }
    static constexpr Elementary library{value, mpfr_log1p, 4, is_exact};
    template <class P>
    static Interval<P> enclose(Interval<P> x) {
        return rising(x, bound_of<P, library>);
    }
    template <class P>
    static Interval<P> curvature(Interval<P> x) {
        return Log::curvature(1.0 + x);
    }
};

/// log(1 + u) / u, and 1 at u = 0. It is the mean of 1 / (1 + s u) for s in [0, 1], so it falls,
/// and so does its curvature.
struct Log1pRatio : InternalRule {
    static constexpr std::string_view name = "log1p_ratio";
    static constexpr Domain domain = domain_of({-1, infinity});
    static constexpr Range image = nonnegative;
    static double value(double u) { return u == 0 ? 1 : u == infinity ? 0 : std::log1p(u) / u; }
    template <class P>
    static double bound(double u, Direction direction) {
        if (std::abs(u) < smallest || u == infinity) {
            return step(value(u), is_zero_or_infinite(u) ? 0 : 1, direction);
        }
        const double top = P::apply(Log1p::library, u, u > 0 ? direction : opposite(direction));
        return P::divide(top, u, direction);
    }
    template <class P>
    static Interval<P> enclose(Interval<P> u) {
        return falling(u, bound<P>);
    }
    template <class P>
    static Interval<P> curvature(Interval<P> u) {
        return clip(falling(u, bound_of_curvature<second_derivative::log1p_ratio>), 0, infinity);
    }
};

struct Log1pExp : Rule {
    static constexpr std::string_view name = "log1p_exp";
    static constexpr Op op = Op::log1p_exp;
    static double value(double x) { return log1p_exp(x); }
    template <class P>
    static double bound(double x, Direction direction) {
        const double odds = Exp::bound<P>(-std::abs(x), direction);
        return P::add(std::max(x, 0.0), P::apply(Log1p::library, odds, direction), direction);
    }
    template <class P>
    static Interval<P> enclose(Interval<P> x) {
        return rising(x, bound<P>);
    }

    /// e / (1 + e)^2 rises with e = exp(-|x|).
    template <class P>
    static Interval<P> curvature(Interval<P> x) {
        const auto bound_at = [](double e, Direction direction) {
            const double sum = P::add(1, e, opposite(direction));
            return P::divide(e, P::multiply(sum, sum, opposite(direction)), direction);
        };
        return clip(rising(Exp::enclose(-magnitude(x)), bound_at), 0, 0.25);
    }
};

struct LogSumExp : Rule {
    static constexpr std::string_view name = "log_sum_exp";
    static constexpr Op op = Op::log_sum_exp;
    static double value(double a, double b) { return log_sum_exp(a, b); }
    template <class P>
    static double bound(double a, double b, Direction direction) {
        const double top = std::max(a, b);
        if (std::isinf(top)) {
            return top;
        }
        const double gap = P::add(std::min(a, b), -top, direction);
        return P::add(top, Log1pExp::bound<P>(gap, direction), direction);
    }
    template <class P>
    static Interval<P> enclose(Interval<P> a, Interval<P> b) {
        return {bound<P>(a.lower(), b.lower(), down), bound<P>(a.upper(), b.upper(), up)};
    }
};

struct Log1pSquare : InternalRule {
    static constexpr std::string_view name = "log1p_square";
    static constexpr Op op = Op::log1p_square;
    static double value(double x) { return log1p_square(x); }

    /// Past 1e150, the 1 adds less than an ulp to 2 log x.
    template <class P>
    static double bound(double x, Direction direction) {
        if (x > 1e150) {
            const double leading = 2 * P::apply(Log::library, x, direction);
            return direction == up ? step(leading, 1, up) : leading;
        }
        return P::apply(Log1p::library, P::multiply(x, x, direction), direction);
    }
    template <class P>
    static Interval<P> enclose(Interval<P> x) {
        return rising(magnitude(x), bound<P>);
    }

    /// With w = 1 / (1 + x^2), it is the parabola 2 w (2 w - 1), whose least value is at w = 1/4.
    template <class P>
    static Interval<P> curvature(Interval<P> x) {
        const Interval<P> w = reciprocal(1.0 + square(x));
        const auto at = [](double point) { return 2 * point * (Interval<P>(2 * point) - 1.0); };
        const Interval<P> ends = hull(at(w.lower()), at(w.upper()));
        return {in(0.25, w) ? -0.25 : ends.lower(), ends.upper()};
    }
};

struct Log1mExp : InternalRule {
    static constexpr std::string_view name = "log1m_exp";
    static constexpr Domain domain = domain_of(nonpositive);
    static constexpr Range image = nonpositive;
    static double value(double x) { return log1m_exp(x); }
    template <class P>
    static double bound(double x, Direction direction) {
        if (x > -smallest) {  // It is below log(-x) by far less than an ulp.
            return step(P::apply(Log::library, -x, direction), direction == down ? 1 : 0, down);
        }
        if (x > -std::numbers::ln2) {
            const double rest = std::abs(P::apply(Expm1::library, x, opposite(direction)));
            return P::apply(Log::library, rest, direction);
        }
        return P::apply(Log1p::library, -Exp::bound<P>(x, opposite(direction)), direction);
    }
    template <class P>
    static Interval<P> enclose(Interval<P> x) {
        return falling(x, bound<P>);
    }
    template <class P>
    static Interval<P> curvature(Interval<P> x) {
        return -Exp::enclose(x) * square(reciprocal(magnitude(Expm1::enclose(x))));
    }
};

struct Logit : Rule {
    static constexpr std::string_view name = "logit";
    static constexpr Domain domain = domain_of(unit);
    static double value(double p) { return logit(p); }
    template <class P>
    static double bound(double p, Direction direction) {
        if (p < 0.25) {
            const double odds = P::divide(p, P::add(1, -p, opposite(direction)), direction);
            return P::apply(Log::library, odds, direction);
        }
        const double rest = P::add(1, -p, p < 0.5 ? direction : opposite(direction));
        return P::apply(Log1p::library, P::divide(2 * p - 1, rest, direction), direction);
    }
    template <class P>
    static Interval<P> enclose(Interval<P> p) {
        return rising(p, bound<P>);
    }
    template <class P>
    static Interval<P> curvature(Interval<P> p) {
        return square(reciprocal(1.0 - p)) - square(reciprocal(p));
    }
};

}  // namespace modelc::rules
