#include "core/numeric/rounding.hpp"

#include <array>
#include <limits>

#include "core/numeric/mpfr_scope.hpp"

namespace modelc::rounding {
namespace {

/// An MPFR number with the digits of a double, held on the stack.
class Number {
public:
    explicit Number(double x = 0) {
        mpfr_custom_init_set(value_, MPFR_ZERO_KIND, 0, digits, limbs_.data());
        mpfr_set_d(value_, x, MPFR_RNDN);
    }
    Number(const Number&) = delete;
    Number& operator=(const Number&) = delete;

    mpfr_ptr get() { return value_; }

private:
    static constexpr int digits = std::numeric_limits<double>::digits;
    std::array<mp_limb_t, (digits - 1) / GMP_NUMB_BITS + 1> limbs_{};
    mpfr_t value_{};
};

/// Rounding twice in one direction is the same as rounding once, so subnormals are right too.
template <class Operation, class... Doubles>
double by_mpfr(Operation operation, Direction direction, Doubles... arguments) {
    const MpfrScope scope;
    const mpfr_rnd_t mode = direction == up ? MPFR_RNDU : MPFR_RNDD;
    Number result;
    operation(result.get(), Number(arguments).get()..., mode);
    return mpfr_get_d(result.get(), mode);
}

}  // namespace

// The residual itself could underflow, so the factors are scaled to [1/2, 1) first.
double Fast::tiny_product_excess(double a, double b, double c) {
    if (a == 0 || b == 0 || !std::isfinite(a * b)) {
        return a * b - c;
    }
    int a_exponent = 0;
    int b_exponent = 0;
    const double a_fraction = std::frexp(a, &a_exponent);
    const double b_fraction = std::frexp(b, &b_exponent);
    return std::fma(a_fraction, b_fraction, -std::ldexp(c, -a_exponent - b_exponent));
}

double Fast::power(double x, double y, Direction direction) {
    if (y == 1 || y == 2 || y == 3 || y == 4) {
        double product = x;
        for (int factors = 1; factors < y; ++factors) {
            product = multiply(product, x, direction);
        }
        return product;
    }
    const double nearest = std::pow(x, y);
    if (x == 0 || x == 1 || y == 0 || std::isinf(x) || std::isinf(y)) {
        return nearest;
    }
    const double bound = widened(nearest, 4, direction);
    return (x > 1) == (y > 0) ? std::max(bound, 1.0) : std::min(bound, 1.0);
}

// Adding 0 undoes the convention that x - x rounds down to -0.
double Correct::add(double a, double b, Direction direction) {
    return by_mpfr(mpfr_add, direction, a, b) + 0.0;
}

double Correct::multiply(double a, double b, Direction direction) {
    return by_mpfr(mpfr_mul, direction, a, b);
}

double Correct::divide(double a, double b, Direction direction) {
    return by_mpfr(mpfr_div, direction, a, b);
}

double Correct::sqrt(double x, Direction direction) { return by_mpfr(mpfr_sqrt, direction, x); }

double Correct::apply(const Elementary& f, double x, Direction direction) {
    return by_mpfr(f.correct, direction, x);
}

double Correct::power(double x, double y, Direction direction) {
    return by_mpfr(mpfr_pow, direction, x, y);
}

double Correct::atan2(double y, double x, Direction direction) {
    return by_mpfr(mpfr_atan2, direction, y, x);
}

}  // namespace modelc::rounding
