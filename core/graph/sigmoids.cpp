#include "core/graph/sigmoids.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <optional>
#include <vector>

#include "core/graph/operators.hpp"
#include "core/graph/polynomial.hpp"
#include "core/graph/views.hpp"

namespace modelc {
namespace {

Expr log_rest(Expr log_p) { return call("log1m_exp", {log_p}); }

/// factor * t. It undoes a division by the same number, as in erf(t / sqrt(2)).
Expr rescaled(double factor, Expr t) {
    const auto is_one = [](Expr c, double x) {
        return c.is_constant() && c.size() == 1 && std::abs(x - 1) <= 2 * epsilon;
    };
    if (t.is(Op::negate)) {
        return -rescaled(factor, t.argument(0));
    }
    if (t.is(Op::divide) && t.argument(1).is_constant() &&
        is_one(t.argument(1), factor / t.argument(1).value())) {
        return t.argument(0);
    }
    if (t.is(Op::multiply) && t.argument(0).is_constant() &&
        is_one(t.argument(0), factor * t.argument(0).value())) {
        return t.argument(1);
    }
    return factor * t;
}

Probability logistic_at(Expr t) { return {-log1p_exp(-t), -log1p_exp(t)}; }

Probability normal_at(Expr t) {
    return {call("log_normal_cdf", {t}), call("log_normal_cdf", {-t})};
}

/// pi / 2 + atan(t) is atan2(1, -t). The half-angle formula lends it an affine form.
Probability cauchy_at(Expr t) {
    const auto log_cdf = [](Expr z) {
        const Expr by_half_angle = 2.0 * call("atan", {z + sqrt(1.0 + square(z))});
        const Expr angle = call(Op::within, {call("atan2", {1.0, -z}), by_half_angle});
        return at_most(log(angle) - std::log(std::numbers::pi), 0.0);
    };
    return {log_cdf(t), log_cdf(-t)};
}

/// x = multiple * part / (part + rest), where the multiple is `above / below` or left out.
struct Share {
    Expr part;
    Expr rest;
    Expr above = {};
    Expr below = {};
};

std::optional<Share> as_share(Expr x) {
    if (!x.is(Op::divide) || !x.argument(1).is(Op::add)) {
        return std::nullopt;
    }
    const Expr top = x.argument(0);
    const Expr total = x.argument(1);
    const auto is_part = [](Expr part) { return part.range().lo >= 0 && part.node().finite; };
    if (!is_part(total.argument(0)) || !is_part(total.argument(1))) {
        return std::nullopt;
    }
    for (const std::size_t k : {0U, 1U}) {
        const Expr part = total.argument(k);
        const Expr rest = total.argument(1 - k);
        if (top == part) {
            return Share{part, rest};
        }
        if (top.is(Op::multiply) && (top.argument(0) == part || top.argument(1) == part)) {
            return Share{part, rest, top.argument(top.argument(0) == part ? 1 : 0)};
        }
    }
    const Expr first = total.argument(0);
    if (first.is_constant() && first.node().positive &&
        (top.is_constant() || has_exponential_factor(total.argument(1)))) {
        return Share{first, total.argument(1), top, first};
    }
    return std::nullopt;
}

bool is_rational(const Share& share) {
    return !has_exponential_factor(share.part) && !has_exponential_factor(share.rest);
}

Sigmoid sigmoid_of(const Share& share) {
    Expr width = share.above ? share.above : share.part.graph().constant(1);
    width = share.below ? width / share.below : width;
    if (!is_rational(share)) {
        return {0, width, logistic_at(log(share.part) - log(share.rest))};
    }
    // Each part appears once in 1 / (1 + other / own), so its range is exact.
    return {0, width, {-log1p(share.rest / share.part), -log1p(share.part / share.rest)}};
}

bool is_stack_of_probabilities(Expr x) {
    if (x.kind() != Kind::stack || x.range().lo < 0) {
        return false;
    }
    bool has_any = false;
    for (std::size_t k = 0; k < x.arity(); ++k) {
        if (is_latent_variate(x.argument(k))) {
            return false;
        }
        has_any = has_any || holds_sigmoid(x.argument(k));
    }
    return has_any && x.range().hi <= 1 + 4 * epsilon;
}

Probability stacked_probabilities(Expr x) {
    std::vector<Expr> logs;
    std::vector<Expr> log_rests;
    for (std::size_t k = 0; k < x.arity(); ++k) {
        logs.push_back(log(x.argument(k)));
        log_rests.push_back(log1p(-x.argument(k)));
    }
    std::vector<std::size_t> picks(x.size());
    for (std::size_t row = 0; row < picks.size(); ++row) {
        picks[row] = x.pick(row);
    }
    return {x.graph().stack(logs, picks), x.graph().stack(log_rests, picks)};
}

/// b - a, and 0 where both are the same infinity.
Expr gap_between(Expr a, Expr b) {
    if (!a.node().finite && !b.node().finite) {
        return select(equal(a, b), 0.0, b - a);
    }
    const Polynomial gap = Polynomial(b) - Polynomial(a);
    return gap.cancelled().empty() ? b - a : gap.expr();
}

/// Whether all that is known of the probability is log_p.
bool is_exponential(const Probability& x) {
    return is_named(x.log_q, "log1m_exp") && x.log_q.argument(0) == x.log_p;
}

Expr log_odds_of(const Probability& x) {
    const Expr t = x.logistic_argument();
    return t ? t : x.log_p - x.log_q;
}

Expr other_tail_within(Expr x, int depth) {
    if (x.kind() != Kind::apply || depth == 0) {
        return {};
    }
    const Function& f = *x.node().function;
    const Expr first = x.argument(0);
    const Expr last = x.argument(x.arity() - 1);
    if (f.name == "log_normal_cdf") {
        return call(f.name, {-last});
    }
    if (f.name == "log_student_t_cdf") {
        return call(f.name, {first, -last});
    }
    if (f.name == "log_gamma_p" || f.name == "log_gamma_q") {
        return call(f.name == "log_gamma_p" ? "log_gamma_q" : "log_gamma_p", {first, last});
    }
    if (f.name == "log_logit_beta_cdf") {
        return x.graph().apply(f, std::array{x.argument(1), first, -last});
    }
    if (f.op == Op::negate && first.is(Op::log1p_exp)) {
        return -log1p_exp(-first.argument(0));
    }
    if (f.op == Op::subtract && last.is(Op::log1p_exp) && last.argument(0) == first) {
        return -last;
    }
    if (f.name == "log1m_exp") {
        return first.range().hi <= 0 ? first : defined_if(less_equal(first, 0.0), first);
    }
    if (f.op == Op::within) {
        return other_tail_within(first, depth - 1);
    }
    if (f.op == Op::select) {
        const Expr chosen = other_tail_within(x.argument(1), depth - 1);
        const Expr otherwise = other_tail_within(last, depth - 1);
        if (chosen || otherwise) {
            return select(first, chosen ? chosen : log_rest(x.argument(1)),
                          otherwise ? otherwise : log_rest(last));
        }
    }
    return {};
}

}  // namespace

bool has_exponential_factor(Expr x, int depth) {
    if (depth > 0 && (x.is(Op::multiply) || x.is(Op::divide))) {
        return has_exponential_factor(x.argument(0), depth - 1) ||
               has_exponential_factor(x.argument(1), depth - 1);
    }
    return x.is(Op::exp);
}

bool is_latent_variate(Expr x) {
    while (x.is(Op::select)) {
        x = x.argument(1);
    }
    return x.kind() == Kind::apply && x.argument(0).kind() == Kind::apply &&
           x.argument(0).node().function->name.ends_with("_quantile");
}

Expr Probability::logistic_argument() const {
    const auto inner = [](Expr x) {
        return x.is(Op::negate) && x.argument(0).is(Op::log1p_exp) ? x.argument(0).argument(0)
                                                                   : Expr{};
    };
    const Expr t = inner(log_q);
    return t && inner(log_p) == -t ? t : Expr{};
}

bool is_sigmoid(Expr x) {
    constexpr std::array<std::string_view, 7> names{"erf",  "erfc", "tanh", "inv_logit",
                                                    "atan", "exp",  "expm1"};
    return std::any_of(names.begin(), names.end(),
                       [&](std::string_view name) { return is_named(x, name); }) ||
           as_share(x) || is_stack_of_probabilities(x);
}

bool is_rational_share(Expr x) {
    const std::optional<Share> share = as_share(x);
    return share && is_rational(*share);
}

Sigmoid as_sigmoid(Expr x) {
    using std::numbers::pi;
    using std::numbers::sqrt2;
    const auto number = [&](double value) { return x.graph().constant(value); };
    if (const std::optional<Share> share = as_share(x)) {
        return sigmoid_of(*share);
    }
    if (x.kind() == Kind::stack) {
        return {0, number(1), stacked_probabilities(x)};
    }
    const Expr t = x.argument(0);
    if (is_named(x, "erf")) {
        return {-1, number(2), normal_at(rescaled(sqrt2, t))};
    }
    if (is_named(x, "erfc")) {
        return {0, number(2), normal_at(-rescaled(sqrt2, t))};
    }
    if (is_named(x, "tanh")) {
        return {-1, number(2), logistic_at(rescaled(2, t))};
    }
    if (is_named(x, "inv_logit")) {
        return {0, number(1), logistic_at(t)};
    }
    if (is_named(x, "atan")) {
        return {-pi / 2, number(pi), cauchy_at(t)};
    }
    // The way back from the other tail gives t in its usual form, whose range is exact.
    const Expr log_q = log_rest(t);
    const Expr back = t.is(Op::subtract) && other_tail(t) ? other_tail(log_q) : Expr{};
    return {x.is(Op::exp) ? 0.0 : -1.0, number(1), {back ? back : t, log_q}};
}

Expr other_tail(Expr x) {
    constexpr int most_guards = 8;
    return other_tail_within(x, most_guards);
}

// a - b = a (1 - b) (1 - odds(b) / odds(a)), in which no factor cancels in either tail.
Expr log_difference(const Probability& a, const Probability& b) {
    if (is_exponential(a) && is_exponential(b)) {
        return a.log_p + log_rest(gap_between(a.log_p, b.log_p));
    }
    if (is_exponential(a.complement()) && is_exponential(b.complement())) {
        return log_difference(b.complement(), a.complement());
    }
    if (!a.is_proper() || !b.is_proper()) {
        return {};
    }
    return a.log_p + b.log_q + log_rest(gap_between(log_odds_of(a), log_odds_of(b)));
}

}  // namespace modelc
