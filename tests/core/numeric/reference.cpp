#include "tests/core/numeric/reference.hpp"

#include <cmath>
#include <map>

#include "core/numeric/range.hpp"

namespace modelc::reference {
namespace {

using Arguments = const std::vector<Big>&;
using Formula = Big (*)(Arguments);

/// Thrown where there is no reference value.
struct Unknown {};

Big log_gamma(const Big& x) {
    return x.apply([](mpfr_ptr result, mpfr_srcptr argument, mpfr_rnd_t mode) {
        int sign = 0;
        return mpfr_lgamma(result, &sign, argument, mode);
    });
}

Big log_beta(const Big& a, const Big& b) { return log_gamma(a) + log_gamma(b) - log_gamma(a + b); }

Big log1m_exp(const Big& x) { return x > -1 ? log(-x.apply(mpfr_expm1)) : log1p(-exp(x)); }

Big log_sum_exp(const Big& a, const Big& b) {
    const Big& top = a < b ? b : a;
    return top.is_infinite() ? top : top + log1p(exp(-abs(a - b)));
}

/// log(1 + r(1) + r(1) r(2) + ...), up to a term below the tolerance.
template <class Ratio>
Big log_series(const Big& tolerance, Ratio ratio) {
    Big term = ratio(1);
    Big sum = term;
    for (int n = 2; abs(term) > tolerance * abs(sum); ++n) {
        if (n > 20000) {
            throw Unknown{};
        }
        term = term * ratio(n);
        sum = sum + term;
    }
    return log1p(sum);
}

/// For a sum whose complement is wanted too: that can be as small as the shape times e^-160.
Big fine_tolerance(const Big& shape) { return 0x1p-310 * (shape < 1 ? shape : Big(1)); }

Big log_gamma_tail(const Big& a, const Big& x, bool lower) {
    if (x <= 0 || x.is_infinite()) {
        return (x <= 0) == lower ? -infinity : 0;
    }
    const Big front = a * log(x) - x - log_gamma(a);
    if (x > a && x > 100) {  // DLMF 8.11.2
        const Big upper = front - log(x) + log_series(0x1p-90, [&](int n) { return (a - n) / x; });
        return lower ? log1m_exp(upper) : upper;
    }
    const Big below =
        front - log(a) + log_series(fine_tolerance(a), [&](int n) { return x / (a + n); });
    return lower ? below : log1m_exp(below);
}

/// DLMF 8.17.8
Big log_beta_series(const Big& a, const Big& b, const Big& x, const Big& y) {
    return a * log(x) + b * log(y) - log_beta(a, b) - log(a) +
           log_series(fine_tolerance(a), [&](int n) { return (a + b + (n - 1)) / (a + n) * x; });
}

/// For x below the mean. Near 1, it integrates by parts or takes the other tail.
Big log_beta_below_mean(const Big& a, const Big& b, const Big& x, const Big& y) {
    if (x < 0.7) {
        return log_beta_series(a, b, x, y);
    }
    if (a * y < b + 150) {
        return log1m_exp(log_beta_series(b, a, y, x));
    }
    return a * log(x) + (b - 1) * log(y) - log_beta(a, b) - log(a) +
           log_series(0x1p-90, [&](int n) { return (b - n) / (a + n) * x / y; });
}

Big log_beta_inc(const Big& a, const Big& b, const Big& x, const Big& y) {
    if (x <= 0 || y <= 0) {
        return x <= 0 ? -infinity : 0;
    }
    return x * (b + 1) < y * (a + 1) ? log_beta_below_mean(a, b, x, y)
                                     : log1m_exp(log_beta_below_mean(b, a, y, x));
}

Big log_student_t_cdf(const Big& nu, const Big& x) {
    if (x.is_infinite()) {
        return x < 0 ? -infinity : 0;
    }
    const Big both =
        log_beta_inc(nu / 2, Big(0.5, x.bits()), nu / (nu + x * x), x * x / (nu + x * x));
    const Big tail = both - log(Big(2, x.bits()));
    return x < 0 ? tail : log1m_exp(tail);
}

Big last_bit(const Big& x) { return Big(2).apply(mpfr_pow, -static_cast<double>(x.bits())); }

Big log_normal_cdf(const Big& x) {
    if (x.is_infinite()) {
        return x < 0 ? -infinity : 0;
    }
    if (x < -200) {  // DLMF 7.12.1
        return -x * x / 2 - log(-x * sqrt(2 * x.pi())) +
               log_series(last_bit(x), [&](int n) { return (1 - 2 * n) / (x * x); });
    }
    const Big tail = (abs(x) / sqrt(Big(2, x.bits()))).apply(mpfr_erfc) / 2;
    return x < 0 ? log(tail) : log1p(-tail);
}

Big log_i0e(const Big& k) {
    if (k.is_infinite()) {
        return -k;
    }
    if (abs(k) > 2000) {  // DLMF 10.40.1
        return abs(k) - k - log(2 * k.pi() * abs(k)) / 2 + log_series(last_bit(k), [&](int n) {
                   return (2 * n - 1) * (2 * n - 1) / (8 * n * abs(k));
               });
    }
    return log_series(last_bit(k), [&](int n) { return k * k / (4 * n * n); }) - k;
}

template <int (*f)(mpfr_ptr, mpfr_srcptr, mpfr_rnd_t)>
Big unary(Arguments x) {
    return x[0].apply(f);
}

template <int (*f)(mpfr_ptr, mpfr_srcptr, mpfr_srcptr, mpfr_rnd_t)>
Big binary(Arguments x) {
    return x[0].apply(f, x[1]);
}

/// A formula whose first arguments are shapes. Those at 0 and inf are tested against a table.
template <std::size_t shapes, Formula formula>
Big with_shapes(Arguments x) {
    const auto end = x.begin() + shapes;
    if (std::any_of(x.begin(), end, [](const Big& a) { return a < 0; })) {
        return undefined;
    }
    if (std::any_of(x.begin(), end, [](const Big& a) { return a == 0 || a.is_infinite(); })) {
        throw Unknown{};
    }
    return formula(x);
}

Big gamma_p(Arguments x) { return log_gamma_tail(x[0], x[1], true); }
Big gamma_q(Arguments x) { return log_gamma_tail(x[0], x[1], false); }
Big beta_inc(Arguments x) { return log_beta_inc(x[0], x[1], x[2], 1 - x[2]); }
Big student_t(Arguments x) { return log_student_t_cdf(x[0], x[1]); }
Big beta(Arguments x) { return log_beta(x[0], x[1]); }
Big rising(Arguments x) { return log_gamma(x[0] + x[1]) - log_gamma(x[0]); }
Big half_ratio(Arguments x) { return log_gamma(x[0] + 0.5) - log_gamma(x[0]) - log(x[0]) / 2; }
Big stirling(Arguments x) {
    return log_gamma(x[0]) - (x[0] - 0.5) * log(x[0]) + x[0] - log(2 * x[0].pi()) / 2;
}

Big power(Arguments x) {
    const bool complex = x[0] < 0 && x[1].apply(mpfr_rint_floor) != x[1];
    return complex ? Big(undefined) : x[0].apply(mpfr_pow, x[1]);
}

const std::map<std::string_view, Formula>& formulas() {
    static const std::map<std::string_view, Formula> table = {
        {"add", binary<mpfr_add>},
        {"subtract", binary<mpfr_sub>},
        {"multiply", binary<mpfr_mul>},
        {"divide", binary<mpfr_div>},
        {"min", binary<mpfr_min>},
        {"max", binary<mpfr_max>},
        {"power", power},
        {"negate", unary<mpfr_neg>},
        {"square", unary<mpfr_sqr>},
        {"sqrt", unary<mpfr_sqrt>},
        {"abs", unary<mpfr_abs>},
        {"floor", unary<mpfr_rint_floor>},
        {"ceil", unary<mpfr_rint_ceil>},
        {"round", unary<mpfr_rint_round>},
        {"sign", [](Arguments x) { return x[0] == 0 ? x[0] : Big(x[0] > 0 ? 1 : -1); }},
        {"log2", unary<mpfr_log2>},
        {"log1p_ratio",
         [](Arguments x) {
             return x[0] == 0 ? Big(1) : x[0] == infinity ? Big(0) : log1p(x[0]) / x[0];
         }},
        {"exp", unary<mpfr_exp>},
        {"expm1", unary<mpfr_expm1>},
        {"log", unary<mpfr_log>},
        {"log1p", unary<mpfr_log1p>},
        {"log10", unary<mpfr_log10>},
        {"sin", unary<mpfr_sin>},
        {"cos", unary<mpfr_cos>},
        {"tan", unary<mpfr_tan>},
        {"asin", unary<mpfr_asin>},
        {"acos", unary<mpfr_acos>},
        {"atan", unary<mpfr_atan>},
        {"sinh", unary<mpfr_sinh>},
        {"cosh", unary<mpfr_cosh>},
        {"tanh", unary<mpfr_tanh>},
        {"erf", unary<mpfr_erf>},
        {"erfc", unary<mpfr_erfc>},
        {"atan2", [](Arguments x) { return (x[0] + 0).apply(mpfr_atan2, x[1] + 0); }},
        {"lgamma", [](Arguments x) { return log_gamma(x[0]); }},
        {"logit", [](Arguments x) { return log(x[0]) - log1p(-x[0]); }},
        {"inv_logit", [](Arguments x) { return 1 / (1 + exp(-x[0])); }},
        {"log1p_exp", [](Arguments x) { return log_sum_exp(x[0], 0); }},
        {"log1m_exp", [](Arguments x) { return log1m_exp(x[0]); }},
        {"log1p_square", [](Arguments x) { return log1p(x[0] * x[0]); }},
        {"log_sum_exp", [](Arguments x) { return log_sum_exp(x[0], x[1]); }},
        {"less", [](Arguments x) { return Big(x[0] < x[1] ? 1 : 0); }},
        {"less_equal", [](Arguments x) { return Big(x[0] <= x[1] ? 1 : 0); }},
        {"equal", [](Arguments x) { return Big(x[0] == x[1] ? 1 : 0); }},
        {"is_integer",
         [](Arguments x) { return Big(x[0] - x[0].apply(mpfr_rint_floor) == 0 ? 1 : 0); }},
        {"select", [](Arguments x) { return x[0] != 0 ? x[1] : x[2]; }},
        {"hull", [](Arguments x) { return x[0]; }},
        {"within", [](Arguments x) { return x[0]; }},
        {"log_normal_cdf", [](Arguments x) { return log_normal_cdf(x[0]); }},
        {"log_i0e", [](Arguments x) { return log_i0e(x[0]); }},
        {"log_gamma_p", with_shapes<1, gamma_p>},
        {"log_gamma_q", with_shapes<1, gamma_q>},
        {"log_beta_inc", with_shapes<2, beta_inc>},
        {"log_student_t_cdf", with_shapes<1, student_t>},
        {"log_beta", with_shapes<2, beta>},
        {"log_rising", with_shapes<2, rising>},
        {"log_gamma_half_ratio", with_shapes<1, half_ratio>},
        {"stirling_error", with_shapes<1, stirling>}};
    return table;
}

}  // namespace

std::optional<Big> evaluate(std::string_view name, const std::vector<Big>& x) {
    try {
        return formulas().at(name)(x);
    } catch (const Unknown&) {
        return std::nullopt;
    }
}

std::optional<Big> evaluate_at(std::string_view name, const std::vector<double>& x) {
    int bits = 400;
    for (const double argument : x) {
        bits += exponent_size(argument) * (argument > 1 ? 2 : 1);
    }
    std::vector<Big> precise;
    precise.reserve(x.size());
    for (const double argument : x) {
        precise.emplace_back(argument, bits);
    }
    return evaluate(name, precise);
}

int exponent_size(double x) { return std::isfinite(x) && x != 0 ? std::abs(std::ilogb(x)) : 0; }

}  // namespace modelc::reference
