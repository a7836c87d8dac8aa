#pragma once

#include <cstdint>

namespace modelc {

/// A closed interval of the extended reals. Each operation gives an interval that holds its exact
/// result at every point of its arguments where it is defined, rounding included.
///
/// The functions are found by argument-dependent lookup, so code that is also to work on doubles
/// says `using std::exp;` and calls `exp(x)`. There are no comparisons: use min, max and abs.
class Interval {
public:
    Interval() = default;
    Interval(double x) : Interval(x, x) {}  // NOLINT(google-explicit-constructor)

    /// Empty unless lower <= upper.
    Interval(double lower, double upper) : lower_(lower), upper_(upper), total_(lower <= upper) {}

    [[nodiscard]] double lower() const { return lower_; }
    [[nodiscard]] double upper() const { return upper_; }

    /// As is the result of an operation that is defined nowhere, such as log(Interval(-2, -1)).
    [[nodiscard]] bool empty() const { return !(lower_ <= upper_); }

    Interval& operator+=(Interval x) { return *this = *this + x; }
    Interval& operator-=(Interval x) { return *this = *this - x; }
    Interval& operator*=(Interval x) { return *this = *this * x; }
    Interval& operator/=(Interval x) { return *this = *this / x; }

    friend Interval operator+(Interval x) { return x; }
    friend Interval operator-(Interval x);
    friend Interval operator+(Interval a, Interval b);
    friend Interval operator-(Interval a, Interval b);
    friend Interval operator*(Interval a, Interval b);
    friend Interval operator/(Interval a, Interval b);

    /// pow(x, 2) is tighter than x * x, whose factors vary separately.
    friend Interval pow(Interval base, Interval exponent);
    friend Interval min(Interval a, Interval b);
    friend Interval max(Interval a, Interval b);
    friend Interval atan2(Interval y, Interval x);

    friend Interval abs(Interval x);
    friend Interval floor(Interval x);
    friend Interval sqrt(Interval x);
    friend Interval exp(Interval x);
    friend Interval expm1(Interval x);
    friend Interval log(Interval x);
    friend Interval log1p(Interval x);
    friend Interval log10(Interval x);
    friend Interval sin(Interval x);
    friend Interval cos(Interval x);
    friend Interval tan(Interval x);
    friend Interval asin(Interval x);
    friend Interval acos(Interval x);
    friend Interval atan(Interval x);
    friend Interval sinh(Interval x);
    friend Interval cosh(Interval x);
    friend Interval tanh(Interval x);
    friend Interval erf(Interval x);
    friend Interval erfc(Interval x);
    friend Interval lgamma(Interval x);

private:
    friend struct IntervalAccess;

    double lower_ = 0;
    double upper_ = 0;
    bool total_ = true;        ///< Every step so far was defined throughout its arguments.
    std::uint8_t origin_ = 0;  ///< Whether a sampler made it, and with which arithmetic.
};

}  // namespace modelc
