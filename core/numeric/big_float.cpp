#include "core/numeric/big_float.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <string_view>

namespace modelc {
namespace big {
namespace {

using Arguments = std::span<const BigFloat* const>;
using Unary = int (*)(mpfr_ptr, mpfr_srcptr, mpfr_rnd_t);
using Binary = int (*)(mpfr_ptr, mpfr_srcptr, mpfr_srcptr, mpfr_rnd_t);

BigFloat like(const BigFloat& x, double value) { return {value, x.bits()}; }

BigFloat of(Unary f, const BigFloat& x) {
    BigFloat result = like(x, 0);
    f(result.get(), x.get(), MPFR_RNDN);
    return result;
}

BigFloat of(Binary f, const BigFloat& x, const BigFloat& y) {
    BigFloat result = like(x, 0);
    f(result.get(), x.get(), y.get(), MPFR_RNDN);
    return result;
}

bool is_nan(const BigFloat& x) { return mpfr_nan_p(x.get()) != 0; }
BigFloat minus(const BigFloat& x) { return of(mpfr_neg, x); }

template <Unary f>
BigFloat unary(Arguments x) {
    return of(f, *x[0]);
}

template <Binary f>
BigFloat binary(Arguments x) {
    return is_nan(*x[0]) || is_nan(*x[1]) ? like(*x[0], undefined) : of(f, *x[0], *x[1]);
}

template <int (*holds)(mpfr_srcptr, mpfr_srcptr)>
BigFloat comparison(Arguments x) {
    const double truth = holds(x[0]->get(), x[1]->get()) != 0 ? 1 : 0;
    return like(*x[0], is_nan(*x[0]) || is_nan(*x[1]) ? undefined : truth);
}

/// Reducing an angle takes as many digits of pi as the angle has before its point.
template <Unary f>
BigFloat periodic(Arguments x) {
    constexpr mpfr_exp_t most_digits = 1 << 14;
    const bool is_vast =
        mpfr_regular_p(x[0]->get()) != 0 && mpfr_get_exp(x[0]->get()) > most_digits;
    return is_vast ? like(*x[0], undefined) : of(f, *x[0]);
}

BigFloat first(Arguments x) { return *x[0]; }

BigFloat hull(Arguments x) { return is_nan(*x[1]) ? *x[1] : *x[0]; }

BigFloat select(Arguments x) {
    return is_nan(*x[0]) ? *x[0] : mpfr_zero_p(x[0]->get()) != 0 ? *x[2] : *x[1];
}

BigFloat is_integer(Arguments x) {
    return is_nan(*x[0]) ? *x[0] : like(*x[0], mpfr_integer_p(x[0]->get()) != 0 ? 1 : 0);
}

BigFloat power(Arguments x) {
    const bool is_complex = mpfr_sgn(x[0]->get()) < 0 && mpfr_inf_p(x[1]->get()) == 0 &&
                            mpfr_integer_p(x[1]->get()) == 0;
    return is_complex ? like(*x[0], undefined) : binary<mpfr_pow>(x);
}

/// Adding 0 takes the sign off a zero.
BigFloat atan2(Arguments x) {
    const BigFloat zero = like(*x[0], 0);
    return of(mpfr_atan2, of(mpfr_add, *x[0], zero), of(mpfr_add, *x[1], zero));
}

BigFloat log_gamma(Arguments x) {
    BigFloat result = like(*x[0], 0);
    int sign = 0;
    mpfr_lgamma(result.get(), &sign, x[0]->get(), MPFR_RNDN);
    return result;
}

BigFloat log_sum_exp(Arguments x) {
    BigFloat top = binary<mpfr_max>(x);
    if (mpfr_number_p(top.get()) == 0) {
        return top;
    }
    const BigFloat gap = of(mpfr_sub, binary<mpfr_min>(x), top);
    return of(mpfr_add, top, of(mpfr_log1p, of(mpfr_exp, gap)));
}

BigFloat log1p_exp(Arguments x) {
    const BigFloat zero = like(*x[0], 0);
    return log_sum_exp(std::array{x[0], &zero});
}

BigFloat log1m_exp(Arguments x) {
    return x[0]->nearest() > -1 ? of(mpfr_log, minus(of(mpfr_expm1, *x[0])))
                                : of(mpfr_log1p, minus(of(mpfr_exp, *x[0])));
}

BigFloat log1p_square(Arguments x) { return of(mpfr_log1p, of(mpfr_sqr, *x[0])); }

BigFloat log1p_ratio(Arguments x) {
    if (mpfr_zero_p(x[0]->get()) != 0 || (mpfr_inf_p(x[0]->get()) != 0 && x[0]->nearest() > 0)) {
        return like(*x[0], x[0]->nearest() > 0 ? 0 : 1);
    }
    return of(mpfr_div, of(mpfr_log1p, *x[0]), *x[0]);
}

BigFloat sign(Arguments x) {
    return is_nan(*x[0]) ? *x[0] : like(*x[0], std::clamp(mpfr_sgn(x[0]->get()), -1, 1));
}

BigFloat logit(Arguments x) {
    return of(mpfr_sub, of(mpfr_log, *x[0]), of(mpfr_log1p, minus(*x[0])));
}

BigFloat inv_logit(Arguments x) {
    const BigFloat one = like(*x[0], 1);
    return of(mpfr_div, one, of(mpfr_add, one, of(mpfr_exp, minus(*x[0]))));
}

/// Beyond -1e9 the tail underflows even here, and -x^2 / 2 is its log to within a double's
/// rounding.
BigFloat log_normal_cdf(Arguments x) {
    const BigFloat two = like(*x[0], 2);
    if (x[0]->nearest() < -1e9) {
        return minus(of(mpfr_div, of(mpfr_sqr, *x[0]), two));
    }
    const BigFloat distance = of(mpfr_div, of(mpfr_abs, *x[0]), of(mpfr_sqrt, two));
    const BigFloat tail = of(mpfr_div, of(mpfr_erfc, distance), two);
    return x[0]->nearest() < 0 ? of(mpfr_log, tail) : of(mpfr_log1p, minus(tail));
}

/// Beyond -1e9 Mills's ratio is 1 / |u|, to within a double's rounding.
BigFloat tilted_log_cdf(Arguments x) {
    const BigFloat two = like(*x[0], 2);
    const BigFloat u = of(mpfr_add, *x[0], *x[1]);
    if (u.nearest() < -1e9) {
        const BigFloat scaled = of(mpfr_mul, u, like(u, -std::sqrt(2 * std::numbers::pi)));
        return minus(of(mpfr_add, of(mpfr_log, scaled), of(mpfr_div, of(mpfr_sqr, *x[0]), two)));
    }
    const BigFloat tilt = of(mpfr_mul, *x[1], of(mpfr_add, *x[0], of(mpfr_div, *x[1], two)));
    return of(mpfr_add, tilt, log_normal_cdf(std::array{&u}));
}

struct Entry {
    std::string_view name;
    BigFunction function;
};

constexpr std::array entries{Entry{"add", binary<mpfr_add>},
                             Entry{"subtract", binary<mpfr_sub>},
                             Entry{"multiply", binary<mpfr_mul>},
                             Entry{"divide", binary<mpfr_div>},
                             Entry{"negate", unary<mpfr_neg>},
                             Entry{"square", unary<mpfr_sqr>},
                             Entry{"power", power},
                             Entry{"sqrt", unary<mpfr_sqrt>},
                             Entry{"abs", unary<mpfr_abs>},
                             Entry{"min", binary<mpfr_min>},
                             Entry{"max", binary<mpfr_max>},
                             Entry{"floor", unary<mpfr_rint_floor>},
                             Entry{"ceil", unary<mpfr_rint_ceil>},
                             Entry{"round", unary<mpfr_rint_round>},
                             Entry{"sign", sign},
                             Entry{"less", comparison<mpfr_less_p>},
                             Entry{"less_equal", comparison<mpfr_lessequal_p>},
                             Entry{"equal", comparison<mpfr_equal_p>},
                             Entry{"is_integer", is_integer},
                             Entry{"select", select},
                             Entry{"hull", hull},
                             Entry{"within", first},
                             Entry{"exp", unary<mpfr_exp>},
                             Entry{"expm1", unary<mpfr_expm1>},
                             Entry{"log", unary<mpfr_log>},
                             Entry{"log10", unary<mpfr_log10>},
                             Entry{"log2", unary<mpfr_log2>},
                             Entry{"log1p_ratio", log1p_ratio},
                             Entry{"log1p", unary<mpfr_log1p>},
                             Entry{"log1p_exp", log1p_exp},
                             Entry{"log1m_exp", log1m_exp},
                             Entry{"log1p_square", log1p_square},
                             Entry{"log_sum_exp", log_sum_exp},
                             Entry{"logit", logit},
                             Entry{"inv_logit", inv_logit},
                             Entry{"sin", periodic<mpfr_sin>},
                             Entry{"cos", periodic<mpfr_cos>},
                             Entry{"tan", periodic<mpfr_tan>},
                             Entry{"asin", unary<mpfr_asin>},
                             Entry{"acos", unary<mpfr_acos>},
                             Entry{"atan", unary<mpfr_atan>},
                             Entry{"atan2", atan2},
                             Entry{"sinh", unary<mpfr_sinh>},
                             Entry{"cosh", unary<mpfr_cosh>},
                             Entry{"tanh", unary<mpfr_tanh>},
                             Entry{"erf", unary<mpfr_erf>},
                             Entry{"erfc", unary<mpfr_erfc>},
                             Entry{"lgamma", log_gamma},
                             Entry{"log_normal_cdf", log_normal_cdf},
                             Entry{"tilted_log_cdf", tilted_log_cdf}};

}  // namespace
}  // namespace big

BigFunction big_function(const Function& function) {
    const auto* found =
        std::find_if(big::entries.begin(), big::entries.end(),
                     [&](const big::Entry& entry) { return entry.name == function.name; });
    return found == big::entries.end() ? nullptr : found->function;
}

}  // namespace modelc
