#pragma once

#include <mpfr.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>

#include "core/numeric/range.hpp"

/// Directed rounding, as two policies. Neither changes the processor's rounding mode.
namespace modelc::rounding {

enum class Direction : bool { down, up };
inline constexpr Direction down = Direction::down;
inline constexpr Direction up = Direction::up;

constexpr Direction opposite(Direction direction) { return direction == up ? down : up; }

/// Moves x by a number of doubles. It keeps its sign, that of a zero too, so it stops at 0 and inf.
inline double step(double x, std::int64_t ulps, Direction direction) {
    const auto magnitude = std::bit_cast<std::int64_t>(std::abs(x));
    const bool outward = std::signbit(x) == (direction == down);
    const std::int64_t moved =
        outward ? std::min(magnitude, std::bit_cast<std::int64_t>(infinity) - ulps) + ulps
                : std::max(magnitude, ulps) - ulps;
    return std::isnan(x) ? x : std::copysign(std::bit_cast<double>(moved), x);
}

/// Bounds a number whose estimate is within the given errors of it, or has overflowed or
/// underflowed.
inline double widen(double estimate, Direction direction, double relative, double absolute = 0) {
    const double finite = std::clamp(estimate, -largest, largest);
    const double margin = std::abs(finite) * relative + absolute + 0x1p-1070;
    return direction == up ? finite + margin : finite - margin;
}

/// A function that both the C library and MPFR have.
struct Elementary {
    double (*nearest)(double);
    int (*correct)(mpfr_ptr, mpfr_srcptr, mpfr_rnd_t);
    int ulps;                  ///< At least three times the error that glibc's manual lists.
    bool (*is_exact)(double);  ///< Arguments at which `nearest` makes no error.
};

/// Hardware arithmetic, corrected by its exact residual, and the C library, widened.
struct Fast {
    static double add(double a, double b, Direction direction) {
        const double sum = a + b;
        const double residual = std::abs(a) > std::abs(b) ? b - (sum - a) : a - (sum - b);
        return corrected(sum, residual, direction);
    }

    static double multiply(double a, double b, Direction direction) {
        const double product = a * b;
        return corrected(product, product_excess(a, b, product), direction);
    }

    static double divide(double a, double b, Direction direction) {
        const double quotient = a / b;
        const double excess = product_excess(quotient, b, a);
        return corrected(quotient, b > 0 ? -excess : excess, direction);
    }

    static double sqrt(double x, Direction direction) {
        const double root = std::sqrt(x);
        return corrected(root, -product_excess(root, root, x), direction);
    }

    static double apply(const Elementary& f, double x, Direction direction) {
        const double nearest = f.nearest(x);
        return f.is_exact(x) ? nearest : widened(nearest, f.ulps, direction);
    }

    /// For x >= 0.
    static double power(double x, double y, Direction direction);

    static double atan2(double y, double x, Direction direction) {
        const double nearest = std::atan2(y, x);
        return y == 0 && x >= 0 ? nearest : widened(nearest, 4, direction);
    }

private:
    /// Only the sign of the residual counts. It is NaN where an infinite argument left no error.
    static double corrected(double nearest, double residual, Direction direction) {
        const bool short_of_it = direction == up ? residual > 0 : residual < 0;
        return step(nearest, short_of_it ? 1 : 0, direction);
    }

    static double widened(double nearest, int ulps, Direction direction) {
        return step(nearest, std::isinf(nearest) ? 1 : ulps, direction);
    }

    /// Has the sign of a b - c.
    static double product_excess(double a, double b, double c) {
        return std::abs(c) < 0x1p-900 ? tiny_product_excess(a, b, c) : std::fma(a, b, -c);
    }

    static double tiny_product_excess(double a, double b, double c);
};

/// Every operation correctly rounded by MPFR.
struct Correct {
    static double add(double a, double b, Direction direction);
    static double multiply(double a, double b, Direction direction);
    static double divide(double a, double b, Direction direction);
    static double sqrt(double x, Direction direction);
    static double apply(const Elementary& f, double x, Direction direction);
    static double power(double x, double y, Direction direction);
    static double atan2(double y, double x, Direction direction);
};

}  // namespace modelc::rounding
