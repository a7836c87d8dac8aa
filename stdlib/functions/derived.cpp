#include "stdlib/functions/derived.hpp"

#include <algorithm>
#include <array>
#include <numbers>

#include "core/graph/operators.hpp"
#include "stdlib/functions/angles.hpp"
#include "stdlib/functions/kepler.hpp"
#include "stdlib/functions/monotone_functions.hpp"
#include "stdlib/functions/voigt.hpp"

namespace modelc {
namespace {

using Operands = std::span<const Expr>;

/// Data are scaled, since their squares may overflow. An unknown that does is recovered by MPFR.
Expr hypotenuse(Operands x) {
    if (!x[0].is_constant() || !x[1].is_constant()) {
        return sqrt(square(x[0]) + square(x[1]));
    }
    const Expr longer = call(Op::max, {abs(x[0]), abs(x[1])});
    const Expr unit =
        select(less(1e150, longer), 0x1p600, select(less(longer, 1e-150), 0x1p-600, 1.0));
    return unit * sqrt(square(x[0] / unit) + square(x[1] / unit));
}

/// The sum of three lgammas cancels when an argument is huge, but it has an affine form.
Expr log_beta_function(Expr a, Expr b) {
    return call(Op::within, {call("log_beta", {a, b}),
                             call("lgamma", {a}) + call("lgamma", {b}) - call("lgamma", {a + b})});
}

Expr log_binomial_coefficient(Operands x) {
    const Expr rest = x[0] - x[1];
    const Expr value = -log1p(x[0]) - log_beta_function(rest + 1.0, x[1] + 1.0);
    const bool is_known = x[0].is_constant() && x[1].is_constant();
    return is_known ? select(either(equal(x[1], 0.0), equal(rest, 0.0)), 0.0 * value + 0.0, value)
                    : value;
}

constexpr auto derived_table = std::to_array<DerivedFunction>({
    {"Phi(x)", 1, [](Operands x) { return 0.5 * call("erfc", {-(x[0] / std::numbers::sqrt2)}); }},
    {"inv_Phi(p)", 1, [](Operands x) { return normal_quantile(call("logit", {x[0]})); }},
    {"inv_cloglog(x)", 1, [](Operands x) { return -call("expm1", {-exp(x[0])}); }},
    {"log1m(x)", 1, [](Operands x) { return log1p(-x[0]); }},
    {"hypot(x, y)", 2, hypotenuse},
    {"lbeta(a, b)", 2, [](Operands x) { return log_beta_function(x[0], x[1]); }},
    {"lchoose(n, k)", 2, log_binomial_coefficient},
    {"kepler(M, e)", 2, [](Operands x) { return kepler(x[0], x[1]); }},
    {"voigt(x, sigma, gamma)", 3, [](Operands x) { return voigt(x[0], x[1], x[2]); }},
    {"sin(x)", 1, [](Operands x) { return call(Op::sin, {unwrapped(x[0])}); }, 1},
    {"cos(x)", 1, [](Operands x) { return call(Op::cos, {unwrapped(x[0])}); }, 1},
});

}  // namespace

std::span<const DerivedFunction> derived_functions() { return derived_table; }

const DerivedFunction* find_derived_function(std::string_view name) {
    const auto* const found =
        std::find_if(derived_table.begin(), derived_table.end(),
                     [&](const DerivedFunction& derived) { return derived.name() == name; });
    return found == derived_table.end() ? nullptr : found;
}

}  // namespace modelc
