#pragma once

#include <span>
#include <utility>

#include "core/numeric/function.hpp"
#include "core/numeric/mpfr_scope.hpp"

namespace modelc {

/// A number with many digits and an exponent that never overflows in practice. It may be used only
/// within an MpfrScope.
class BigFloat {
public:
    BigFloat(double x, mpfr_prec_t bits) {
        mpfr_init2(value_, bits);
        mpfr_set_d(value_, x, MPFR_RNDN);
    }
    BigFloat(const BigFloat& other) {
        mpfr_init2(value_, other.bits());
        mpfr_set(value_, other.value_, MPFR_RNDN);
    }
    BigFloat& operator=(BigFloat other) {
        mpfr_swap(value_, other.value_);
        return *this;
    }
    ~BigFloat() { mpfr_clear(value_); }

    [[nodiscard]] mpfr_prec_t bits() const { return mpfr_get_prec(value_); }
    [[nodiscard]] double nearest() const { return mpfr_get_d(value_, MPFR_RNDN); }
    [[nodiscard]] mpfr_ptr get() { return value_; }
    [[nodiscard]] mpfr_srcptr get() const { return value_; }

private:
    mpfr_t value_{};
};

/// A function of the table, at the precision of its first argument.
using BigFunction = BigFloat (*)(std::span<const BigFloat* const> arguments);

/// Null for a function that exists only in doubles, such as a quantile.
BigFunction big_function(const Function& function);

}  // namespace modelc
