#pragma once

#include <functional>
#include <initializer_list>
#include <span>
#include <vector>

#include "core/graph/operators.hpp"
#include "stdlib/distributions/families.hpp"
#include "stdlib/functions/laws/laws.hpp"

namespace modelc {

using ValueFormula = std::function<Expr(Expr)>;
using Arguments = std::span<const Expr>;

/// An end that is left out is infinite.
struct Support {
    Expr lo;
    Expr hi;
    bool open_below = false;
    bool open_above = false;
};

/// The definition of a family, at given arguments. Each formula may assume that the arguments are
/// valid and that x is in the support.
///
/// Bounds are derived from the formulas as they are written. So each parameter appears as few times
/// as it can, and concave functions stand outermost.
struct Formulas {
    Support support;
    ValueFormula log_density;
    ValueFormula log_cdf;
    ValueFormula log_ccdf;

    /// log P(lo < X < hi), where `width` is hi - lo. May be left out: it is for a form that keeps
    /// its digits and its bounds, however narrow or remote the interval is.
    std::function<Expr(Expr lo, Expr hi, Expr width)> log_mass;

    /// Of the log odds of the distribution function.
    ValueFormula quantile;

    /// If it is not set, or gives no expression, a draw is the quantile of a logistic variate.
    std::function<Expr(const VariateSource&)> draw;

    /// Called only if every argument is a valid constant.
    std::function<NamedLawPtr()> law;

    /// Truncation bounds its density by one of two facts. Either link(X) has a log-concave density;
    /// or X is unimodal, and keeps half its greatest density within a half width of the mode.
    Link concave_under = Link::identity;
    Expr log_half_width;

    /// If link(X) has a log-concave density: the slope of its log at link(x). May be left out.
    ValueFormula slope;

    /// The log of a bound on the size of that slope at x, whether concave or not, in a form that
    /// does not overflow. It is greatest at an end of any range of x. May be left out.
    ValueFormula log_steepness;

    /// log |x - location| - log(scale), for a family that has those.
    ValueFormula log_deviation;

    /// Further bounds on the log density at x after truncation to [lo, hi]. May be left out.
    std::function<std::vector<Expr>(Expr x, Expr lo, Expr hi)> truncated_caps;

    /// The density repeats beyond the support, which then limits only draws and truncation.
    bool periodic = false;
};

inline constexpr Role scale_role{"scale", "the scale", Constraint::positive};
inline constexpr Role nu_role{"nu", "the number of degrees of freedom", Constraint::positive};
inline constexpr Role first_shape_role{"a", "the first shape", Constraint::positive};
inline constexpr Role second_shape_role{"b", "the second shape", Constraint::positive};

std::span<const Family> location_families();
std::span<const Family> half_families();
std::span<const Family> positive_families();
std::span<const Family> bounded_families();
std::span<const Family> discrete_families();
std::span<const Family> skewed_families();
std::span<const Family> extreme_families();
std::span<const Family> ordinal_families();
std::span<const Family> restated_families();

std::vector<Expr> elements_of(Expr vector);

/// values[k], counted from 1. Beyond either end it is the value at that end.
Expr pick(Arguments values, Expr k);

/// The same for a term of a log density. The rewrites can part it into one term for each value.
Expr pick_term(Arguments values, Expr k);

/// As with [w, 1 - w], or the pieces of a broken stick.
bool sums_to_one(Arguments weights);

/// log x, as a sum over its factors.
Expr log_of_factors(Expr x);

/// The distribution on 1, 2, ... whose log probabilities are given.
Formulas categorical_formulas(const std::vector<Expr>& log_probabilities);

/// The logs of the weights, divided by their sum unless that is 1.
std::vector<Expr> log_shares(Arguments weights);

/// The same, with a term for each factor of a weight.
std::vector<Expr> log_shares_by_factor(Arguments weights);

/// A new variate of the named family.
Expr standard_variate(const VariateSource& source, Graph& graph, std::string_view family,
                      std::initializer_list<Operand> arguments);

/// The log odds of a uniform variate, which is what a quantile formula takes.
Expr logistic_variate(const VariateSource& source, Graph& graph);

/// The same constant in every row.
inline bool is_number(Expr x) { return x.is_constant() && x.node().values.size() == 1; }

inline Expr min_of(Operand a, Operand b) { return call(Op::min, {a, b}); }
inline Expr max_of(Operand a, Operand b) { return call(Op::max, {a, b}); }
inline Expr floor(Expr x) { return call("floor", {x}); }
inline Expr lgamma(Expr x) { return call("lgamma", {x}); }
inline Expr log1m_exp(Expr x) { return call("log1m_exp", {x}); }
inline Expr inv_logit(Expr x) { return call("inv_logit", {x}); }
inline Expr stirling_error(Expr x) { return call("stirling_error", {x}); }
inline Expr logit(Expr p) { return call("logit", {p}); }

/// log |x|. A cap counts only on ranges where it is defined throughout, so caps use this for log x.
/// It takes products apart, so that they do not underflow.
Expr log_of_size(Expr x, int depth = 4);

/// 1 / |x|, for the same reason: a quotient counts as undefined where its divisor may underflow.
inline Expr inverse_size(Expr x) { return exp(-log_of_size(x)); }

/// x, with the knowledge that it lies between a and b.
inline Expr between(Expr x, Operand a, Operand b) {
    return call(Op::within, {x, call(Op::hull, {a.in(x.graph()), b})});
}

/// A log density with its cap, unless its bound is moderate everywhere without one.
inline Expr capped(Expr log_density, Operand cap) {
    constexpr double moderate = 1e4;
    return log_density.range().hi < moderate ? log_density : at_most(log_density, cap);
}

/// At least 1 + t - e^t, which is how far a Poisson, gamma or normal log density is below its peak.
/// It is -9/2 (e^(t/3) - 1)^2, the Wilson-Hilferty form: the two agree to third order at 0, and the
/// second derivative of the gap is e^(t/3) (e^(t/3) - 1)^2. It holds t once, so its range is exact,
/// and it falls to -inf where t - e^t has the range inf - inf.
inline Expr fall_from_peak(Expr t) {
    constexpr double rounding = 1e-12;  // Covers that of the folded constants beside it.
    return rounding - 4.5 * square(exp(t / 3.0) - 1.0);
}

/// The log density x, as a branch on whether its datum may be over a thousand scales from the
/// location. Both sides are x. On a box that leaves this open, x is bounded by its range, caps
/// included, and splits go by the logs of residual and scale. The parts of x would overflow there,
/// and then every coordinate would look equally worth splitting.
inline Expr by_range_if_remote(Expr x, Expr log_deviation) {
    constexpr double log_remote = 7;
    return select(less(log_deviation, log_remote), x, at_most(x, infinity));
}

/// A log probability with its cap.
inline Expr at_most_zero(Expr x) { return x.range().hi <= 0 ? x : at_most(x, 0.0); }

/// a + b for arguments that are not negative, short of overflow.
inline Expr finite_sum(Expr a, Expr b) {
    const Expr total = a + b;
    return total.range().hi < infinity ? total : min_of(total, largest);
}

/// t - e^t: the log density of the logarithm of an exponential variate.
inline Expr log_exponential_kernel(Expr t) {
    // Where t overflows, so has e^t long before; the limit keeps inf - inf away.
    const Expr limited = t.range().hi < infinity ? t : min_of(t, 1000.0);
    return at_most(limited - exp(t), fall_from_peak(t) - 1.0);
}

/// Its log distribution function and quantile. Far to the left, each is its argument.
inline Expr log_exponential_cdf(Expr t) {
    return select(less(t, log_of_negligible), t, log1m_exp(-exp(t)));
}
inline Expr log_exponential_quantile(Expr odds) {
    return select(less(odds, log_of_negligible), odds, log(log1p_exp(odds)));
}

/// The log density of log(Y), for Y ~ gamma(shape, rate), in a form that suits unknown shapes.
Expr log_gamma_kernel(Expr shape, Expr rate, Expr y, Expr log_y);

/// Its greatest value: shape log(shape) - shape - lgamma(shape).
Expr log_gamma_peak(Expr shape);

}  // namespace modelc
