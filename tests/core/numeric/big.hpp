#pragma once

#include <mpfr.h>

#include <algorithm>
#include <compare>

namespace modelc::reference {

/// A multiprecision number. A result has the precision of its more precise operand.
class Big {
public:
    Big(double x, mpfr_prec_t bits = 53) {  // NOLINT(google-explicit-constructor)
        mpfr_init2(value_, bits);
        mpfr_set_d(value_, x, MPFR_RNDN);
    }
    Big(const Big& other) : Big(0, other.bits()) { mpfr_set(value_, other.value_, MPFR_RNDN); }
    Big& operator=(Big other) {
        mpfr_swap(value_, other.value_);
        return *this;
    }
    ~Big() { mpfr_clear(value_); }

    [[nodiscard]] mpfr_prec_t bits() const { return mpfr_get_prec(value_); }
    [[nodiscard]] double nearest() const { return mpfr_get_d(value_, MPFR_RNDN); }
    [[nodiscard]] bool is_nan() const { return mpfr_nan_p(value_) != 0; }
    [[nodiscard]] bool is_infinite() const { return mpfr_inf_p(value_) != 0; }

    [[nodiscard]] Big apply(int (*f)(mpfr_ptr, mpfr_srcptr, mpfr_rnd_t)) const {
        Big result(0, bits());
        f(result.value_, value_, MPFR_RNDN);
        return result;
    }

    [[nodiscard]] Big apply(int (*f)(mpfr_ptr, mpfr_srcptr, mpfr_srcptr, mpfr_rnd_t),
                            const Big& other) const {
        Big result(0, std::max(bits(), other.bits()));
        f(result.value_, value_, other.value_, MPFR_RNDN);
        return result;
    }

    [[nodiscard]] Big pi() const {
        Big result(0, bits());
        mpfr_const_pi(result.value_, MPFR_RNDN);
        return result;
    }

    friend Big operator+(const Big& a, const Big& b) { return a.apply(mpfr_add, b); }
    friend Big operator-(const Big& a, const Big& b) { return a.apply(mpfr_sub, b); }
    friend Big operator*(const Big& a, const Big& b) { return a.apply(mpfr_mul, b); }
    friend Big operator/(const Big& a, const Big& b) { return a.apply(mpfr_div, b); }
    friend Big operator-(const Big& x) { return x.apply(mpfr_neg); }
    friend bool operator==(const Big& a, const Big& b) {
        return mpfr_equal_p(a.value_, b.value_) != 0;
    }
    friend std::partial_ordering operator<=>(const Big& a, const Big& b) {
        return a.is_nan() || b.is_nan() ? std::partial_ordering::unordered
                                        : mpfr_cmp(a.value_, b.value_) <=> 0;
    }

    friend Big abs(const Big& x) { return x.apply(mpfr_abs); }
    friend Big exp(const Big& x) { return x.apply(mpfr_exp); }
    friend Big log(const Big& x) { return x.apply(mpfr_log); }
    friend Big log1p(const Big& x) { return x.apply(mpfr_log1p); }
    friend Big sqrt(const Big& x) { return x.apply(mpfr_sqrt); }

private:
    mpfr_t value_{};
};

}  // namespace modelc::reference
