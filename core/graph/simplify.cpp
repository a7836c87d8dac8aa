#include "core/graph/simplify.hpp"

#include <cmath>
#include <numbers>
#include <utility>

#include "core/graph/gaussian_tail.hpp"
#include "core/graph/operators.hpp"
#include "core/graph/sigmoids.hpp"
#include "core/graph/views.hpp"

namespace modelc {
namespace {

bool is_real(Expr x) { return x.range().total && x.node().finite; }
bool is_positive(Expr x) { return x.range().total && x.node().positive; }
bool is_nonnegative(Expr x) { return x.range().lo >= 0; }

Expr simplify_subtract(Expr a, Expr b) {
    if (b.is_constant(0)) {
        return a;
    }
    if (a.is_constant(0)) {
        return -b;
    }
    if (a == b && is_real(a)) {
        return a.graph().constant(0);
    }
    if (a.is_constant(1) && b.is(Op::subtract) && b.argument(0) == a) {
        return b.argument(1);
    }
    return b.is(Op::negate) ? a + b.argument(0) : cancel_gaussian_tail(Op::subtract, a, b);
}

Expr simplify_multiply(Expr a, Expr b) {
    if (a.is_constant(1)) {
        return b;
    }
    if (a.is_constant(-1)) {
        return -b;
    }
    if (a.is_constant(0) && is_real(b)) {
        return a;
    }
    return a == b ? square(a) : Expr{};
}

Expr integer_power(Expr base, int exponent) {
    if (exponent < 0) {
        return 1.0 / integer_power(base, -exponent);
    }
    if (exponent == 1) {
        return base;
    }
    return exponent % 2 == 0 ? square(integer_power(base, exponent / 2))
                             : base * integer_power(base, exponent - 1);
}

/// Powers become functions that have linear bounds, wherever that keeps the meaning.
Expr simplify_power(Expr base, Expr exponent) {
    constexpr double most_multiplications = 64;
    if (exponent.is_constant() && exponent.size() == 1 && std::isfinite(exponent.value())) {
        const double p = exponent.value();
        if (p == 0) {
            return base.range().total ? base.graph().constant(1) : Expr{};
        }
        if (p == std::floor(p)) {
            return std::abs(p) <= most_multiplications ? integer_power(base, static_cast<int>(p))
                                                       : Expr{};
        }
        if (std::abs(p) == 0.5) {
            return p > 0 ? sqrt(base) : 1.0 / sqrt(base);
        }
        return exp(exponent * log(base));
    }
    const bool stays_integer = base.node().integer && exponent.node().integer;
    const bool has_logarithm =
        base.node().positive || (is_nonnegative(base) && exponent.node().positive);
    return has_logarithm && !stays_integer && exponent.node().finite ? exp(exponent * log(base))
                                                                     : Expr{};
}

/// A sum of two doubles may overflow, and then its log has no bound. That of their halves has.
Expr log_of_divisor(Expr x) {
    constexpr double safe_to_halve = 1e-300;
    const bool halves = x.is(Op::add) && x.range().hi == infinity && x.range().lo > safe_to_halve &&
                        x.argument(0).range().hi < infinity && x.argument(1).range().hi < infinity;
    return halves ? log(0.5 * x.argument(0) + 0.5 * x.argument(1)) + std::numbers::ln2 : log(x);
}

/// 1 counts as one.
bool is_sum_of_exponentials(Expr x, int depth = 6) {
    if (depth > 0 && x.is(Op::add)) {
        return is_sum_of_exponentials(x.argument(0), depth - 1) &&
               is_sum_of_exponentials(x.argument(1), depth - 1);
    }
    return x.is(Op::exp) || x.is_constant(1);
}

Expr simplify_log(Expr x) {
    if (x.is(Op::exp)) {
        return x.argument(0);
    }
    if (x.is(Op::sqrt) || x.is(Op::square)) {
        return x.is(Op::sqrt) ? 0.5 * log(x.argument(0)) : 2 * log(abs(x.argument(0)));
    }
    if (const Expr view = log_view(x)) {
        return view;
    }
    if (x.kind() != Kind::apply || x.arity() != 2) {
        return {};
    }
    const Expr a = x.argument(0);
    const Expr b = x.argument(1);
    if (a.is_constant(1) && (x.is(Op::add) || x.is(Op::subtract))) {
        return log1p(x.is(Op::add) ? b : -b);
    }
    if (!is_nonnegative(a) || !is_nonnegative(b)) {
        return {};
    }
    if (x.is(Op::add) &&
        ((has_exponential_factor(a) && has_exponential_factor(b)) || is_sum_of_exponentials(x))) {
        return log_sum_exp(log(a), log(b));
    }
    if (x.is(Op::divide) && a.is_constant(1)) {
        return -log(b);
    }
    // The log of a product that may underflow has a bound only as a sum of logs.
    const bool may_underflow = x.node().positive && x.range().lo == 0;
    if (x.is(Op::add) && may_underflow) {
        return log_sum_exp(log(a), log(b));
    }
    if ((x.is(Op::multiply) || x.is(Op::divide)) && (may_underflow || has_exponential_factor(x))) {
        return x.is(Op::multiply) ? log(a) + log(b) : log(a) - log_of_divisor(b);
    }
    return {};
}

Expr simplify_log1p(Expr x) {
    if (x.is(Op::exp)) {
        return log1p_exp(x.argument(0));
    }
    if (x.is(Op::square)) {
        return log1p_square(x.argument(0));
    }
    if (x.is(Op::add) && is_sum_of_exponentials(x)) {
        return log1p_exp(log(x));
    }
    return holds_sigmoid(x) ? log_view(1.0 + x) : Expr{};
}

/// a <= b holds everywhere if b - a has a log everywhere, and a < b if that log is finite.
Expr simplify_comparison(Expr a, Expr b, bool is_strict) {
    if (a.is_constant(0) && is_positive(b)) {
        return a.graph().constant(1);
    }
    const bool is_limit = a.is_finite_constant() || b.is_finite_constant();
    const Expr log_gap =
        is_limit && (holds_sigmoid(a) || holds_sigmoid(b)) ? log_view(b - a) : Expr{};
    const bool holds = log_gap && log_gap.range().total && (!is_strict || log_gap.node().finite);
    return holds ? a.graph().constant(1) : Expr{};
}

Expr simplify_square(Expr x) {
    if (x.is(Op::abs) || x.is(Op::negate)) {
        return square(x.argument(0));
    }
    return x.is(Op::sqrt) && is_nonnegative(x.argument(0)) ? x.argument(0) : Expr{};
}

/// A choice by data between f(t) and f(-t) is f(sign t), which takes one call for each row.
Expr merge_mirrored(Expr condition, Expr chosen, Expr otherwise, int depth = 3) {
    if (chosen.is(Op::negate) && chosen.argument(0) == otherwise) {
        return select(condition, -1.0, 1.0) * otherwise;
    }
    if (otherwise.is(Op::negate) && otherwise.argument(0) == chosen) {
        return select(condition, 1.0, -1.0) * chosen;
    }
    if (depth == 0 || chosen.arity() != 1 || chosen.kind() != Kind::apply ||
        chosen.node().function != otherwise.node().function || is_latent_variate(chosen) ||
        is_latent_variate(otherwise)) {
        return {};
    }
    const Expr inner =
        merge_mirrored(condition, chosen.argument(0), otherwise.argument(0), depth - 1);
    return inner ? inner.graph().apply(*chosen.node().function, {&inner, 1}) : Expr{};
}

Expr simplify_select(Expr condition, Expr chosen, Expr otherwise) {
    const Range range = condition.range();
    if (!range.total) {
        return {};
    }
    if (!range.contains(0) || chosen == otherwise) {
        return chosen;
    }
    if (range.lo == range.hi) {
        return otherwise;
    }
    return condition.is_constant() ? merge_mirrored(condition, chosen, otherwise) : Expr{};
}

Expr simplify_by_name(std::string_view name, Expr x) {
    if (name == "log1m_exp") {
        return other_tail(x);
    }
    if (name == "logit") {
        return logit_view(x);
    }
    return name == "is_integer" && x.node().integer && is_real(x) ? x.graph().constant(1) : Expr{};
}

}  // namespace

void order_arguments(Op op, std::span<Expr> arguments) {
    const auto rank = [](Expr x) { return std::pair(!x.is_constant(), x.id()); };
    const bool commutes = op == Op::add || op == Op::multiply || op == Op::log_sum_exp ||
                          op == Op::min || op == Op::max || op == Op::equal;
    if (commutes && rank(arguments[1]) < rank(arguments[0])) {
        std::swap(arguments[0], arguments[1]);
    }
}

Expr simplify(const Function& function, std::span<const Expr> arguments) {
    const Expr a = arguments.front();
    const Expr b = arguments.back();
    switch (function.op) {
        case Op::add:
            return a.is_constant(0) ? b : cancel_gaussian_tail(Op::add, a, b);
        case Op::subtract:
            return simplify_subtract(a, b);
        case Op::multiply:
            return simplify_multiply(a, b);
        case Op::divide:
            return b.is_constant(1) ? a : Expr{};
        case Op::negate:
            return a.is(Op::negate) ? a.argument(0) : Expr{};
        case Op::square:
            return simplify_square(a);
        case Op::power:
            return simplify_power(a, b);
        case Op::sqrt:
            return a.is(Op::square) ? abs(a.argument(0)) : Expr{};
        case Op::abs:
            return is_nonnegative(a) ? a : Expr{};
        case Op::log:
            return simplify_log(a);
        case Op::log1p:
            return simplify_log1p(a);
        case Op::log1p_square:
            return is_positive(a) && has_exponential_factor(a) ? log1p_exp(2 * log(a)) : Expr{};
        case Op::log_sum_exp:
            return a.is_constant(-infinity) ? b : Expr{};
        case Op::less:
        case Op::less_equal:
            return simplify_comparison(a, b, function.op == Op::less);
        case Op::equal:
            return a.is_constant(0) && is_positive(b) ? a.graph().constant(0) : Expr{};
        case Op::select:
            return simplify_select(a, arguments[1], b);
        case Op::within:
            return a.is_constant() ? a : Expr{};
        default:
            return simplify_by_name(function.name, a);
    }
}

}  // namespace modelc
