#include <algorithm>
#include <array>

#include "core/graph/traverse.hpp"
#include "core/graph/views.hpp"
#include "stdlib/distributions/beta_binomial_row.hpp"
#include "stdlib/distributions/binomial_row.hpp"
#include "stdlib/distributions/formulas.hpp"
#include "stdlib/functions/divergences.hpp"
#include "stdlib/functions/laws/count_laws.hpp"
#include "stdlib/functions/monotone_functions.hpp"
#include "stdlib/functions/rising.hpp"

namespace modelc {
namespace {

/// log(1 + n / a), which does not overflow however small a is.
Expr log1p_quotient(Expr n, Expr a) { return log1p_exp(log(n) - log(a)); }

/// x, which is not negative, to be bounded as a whole. Otherwise a product in it would be bounded
/// factor by factor, whatever its enclosure knows, and a huge factor would magnify every error.
Expr as_a_whole(Expr x) { return max_of(x, 0.0); }

/// log(a (a + 1) ... (a + n - 1) / a^n), for a count n. Stirling's series keeps it accurate when a
/// is huge, in functions of one argument. The trapezoid and midpoint rules bound it.
Expr log_rising_excess(Expr a, Expr n) {
    const Expr some = max_of(n, 1.0);
    const Expr excess = (a + (some - 0.5)) * log1p_quotient(some, a) - some +
                        (stirling_error(a + some) - stirling_error(a));
    const Expr last = (some - 1.0) / a;
    return as_a_whole(between(excess, 0.5 * some * log1p(last), some * log1p(0.5 * last)));
}

Expr log_choose(Expr n, Expr y) {
    const Expr rest = max_of(n - y, 0.0) + 1.0;
    if (n.is_constant() && y.is_constant()) {
        return -log1p(n) - call("log_beta", {rest, y + 1.0});
    }
    const Expr falling = log_rising_excess(rest, y) + y * log(rest);
    return call(Op::within, {falling, call("log_rising", {rest, y})}) - lgamma(y + 1.0);
}

/// A log density with its cap. Where the number of trials is unknown, the terms of a binomial's
/// are far larger than their sum, and the cap is its greatest value.
Expr capped_binomial(Expr log_density, Expr n, Expr eta, Expr y) {
    const Expr plain = at_most_zero(log_density);
    return n.is_constant() || !y.is_constant() ? plain : at_most(plain, binomial_row(n, eta, y));
}

/// As in log(dose) at a dose of 0.
bool has_infinite_datum(Expr x) {
    const std::vector<Expr> nodes = reachable(x);
    return std::any_of(nodes.begin(), nodes.end(),
                       [](Expr node) { return node.is_constant() && !node.node().finite; });
}

/// All but the log density.
Formulas binomial_at_odds(Expr n, Expr eta) {
    return {.support = {n.graph().constant(0), n},
            .log_cdf = [=](Expr k) { return log_logit_beta_cdf(n - k, k + 1.0, -eta); },
            .log_ccdf = [=](Expr k) { return log_logit_beta_cdf(k + 1.0, n - k, eta); },
            .quantile =
                [=](Expr odds) {
                    return n.is_constant(1) ? less(-eta, odds) : binomial_quantile(n, eta, odds);
                },
            .law = [=] { return std::make_shared<BinomialLaw>(n.value(), eta.value()); }};
}

Formulas binomial_logit(Arguments arguments) {
    const Expr n = arguments[0];
    const Expr eta = arguments[1];
    Formulas formulas = binomial_at_odds(n, eta);
    formulas.log_density = [=](Expr y) {
        const Expr kernel = eta.is_constant() || has_infinite_datum(eta)
                                ? -weighted(y, log1p_exp(-eta)) - weighted(n - y, log1p_exp(eta))
                                : y * eta - n * log1p_exp(eta);
        return capped_binomial(kernel + log_choose(n, y), n, eta, y);
    };
    return formulas;
}

Formulas binomial(Arguments arguments) {
    const Expr n = arguments[0];
    const Expr p = arguments[1];
    if (const Expr eta = logit_view(p); eta && eta.node().finite) {
        return binomial_logit(std::array{n, eta});
    }
    Formulas formulas = binomial_at_odds(n, logit(p));
    formulas.log_density = [=](Expr y) {
        return capped_binomial(weighted(y, log(p)) + weighted(n - y, log1p(-p)) + log_choose(n, y),
                               n, logit(p), y);
    };
    return formulas;
}

Formulas bernoulli(Arguments arguments) {
    const Expr p = arguments[0];
    Formulas formulas = binomial_at_odds(p.graph().constant(1), logit(p));
    formulas.log_density = [=](Expr y) { return select(y, log(p), log1p(-p)); };
    formulas.log_cdf = [=](Expr /*zero*/) { return log1p(-p); };
    formulas.log_ccdf = [=](Expr /*zero*/) { return log(p); };
    return formulas;
}

Formulas bernoulli_logit(Arguments arguments) {
    const Expr eta = arguments[0];
    Formulas formulas = binomial_at_odds(eta.graph().constant(1), eta);
    formulas.log_density = [=](Expr y) { return -log1p_exp((1.0 - 2.0 * y) * eta); };
    formulas.log_cdf = [=](Expr /*zero*/) { return -log1p_exp(eta); };
    formulas.log_ccdf = [=](Expr /*zero*/) { return -log1p_exp(-eta); };
    return formulas;
}

/// At least the Poisson log probability of y, and near it.
Expr poisson_cap(Expr y, Expr log_rate) {
    if (!y.is_constant()) {
        return y.graph().constant(0);
    }
    // A count of 0 needs no cap, and gets 0.
    const Expr some = max_of(y, 1.0);
    const Expr peak = select(less(0.0, y), log_gamma_peak(some) - log(some), 0.0);
    return peak + max_of(y, 0.0) * fall_from_peak(log_rate - log(some));
}

Formulas poisson(Arguments arguments) {
    const Expr rate = arguments[0];
    const auto log_density = [=](Expr y) {
        const Expr value = weighted(y, log(rate)) - as_one_exponential(rate) - lgamma(y + 1.0);
        if (!y.is_constant()) {
            return at_most_zero(value);
        }
        // A cap also keeps the row whole, so that the errors of a sum cancel between its two uses.
        const Expr cap = poisson_cap(y, log_of_size(rate));
        return rate.is(Op::add) || rate.is(Op::subtract) ? at_most(value, cap) : capped(value, cap);
    };
    return {.support = {rate.graph().constant(0)},
            .log_density = log_density,
            .log_cdf =
                [=](Expr k) {
                    return call("log_gamma_q", {k + 1.0, rate});
                },
            .log_ccdf =
                [=](Expr k) {
                    return call("log_gamma_p", {k + 1.0, rate});
                },
            .quantile = [=](Expr odds) { return poisson_quantile(rate, odds); },
            .law = [=] { return std::make_shared<PoissonLaw>(std::min(rate.value(), largest)); }};
}

Formulas poisson_log(Arguments arguments) {
    const Expr eta = arguments[0];
    Formulas formulas = poisson(std::array{exp(eta)});
    formulas.log_density = [=](Expr y) {
        const Expr gain = has_infinite_datum(eta) ? weighted(y, eta) : y * eta;
        return at_most(gain - exp(eta) - lgamma(y + 1.0), poisson_cap(y, eta));
    };
    return formulas;
}

Expr neg_binomial_log_density(Expr mu, Expr phi, Expr y) {
    const Expr odds = log(mu) - log(phi);
    const Expr log_factorial = lgamma(y + 1.0);
    const Expr successes =
        (phi.is_constant() ? call("log_rising", {phi, y}) : log_rising_at_log(log(phi), y)) -
        log_factorial - weighted(y, log1p_exp(-odds));
    if (phi.is_constant()) {
        return at_most_zero(successes - phi * log1p_exp(odds));
    }
    // This form tends to the Poisson's term by term as phi grows, and so do its bounds.
    const Expr failures = between(phi * log1p_exp(odds), 1.0 / (1.0 / mu + 1.0 / phi), mu);
    const Expr excess =
        y.is_constant() ? log_rising_excess_at_log(log(phi), y) : log_rising_excess(phi, y);
    const Expr value = weighted(y, log(mu) - log1p_exp(odds)) - failures + (excess - log_factorial);
    if (!y.is_constant()) {
        return at_most_zero(at_most(value, successes - failures));
    }
    // The saddle-point form: the Poisson's at the mean y, less two terms that are never negative.
    const Expr saddle = log_rising_rest_at_log(log(phi), y) -
                        count_divergence(log(mu), log(phi), y) +
                        (y * log(max_of(y, 1.0)) - y - log_factorial);
    return at_most_zero(call(Op::within, {value, saddle}));
}

Formulas neg_binomial_2(Arguments arguments) {
    const Expr mu = arguments[0];
    const Expr phi = arguments[1];
    const Expr odds = log(mu) - log(phi);
    return {
        .support = {mu.graph().constant(0)},
        .log_density = [=](Expr y) { return neg_binomial_log_density(mu, phi, y); },
        .log_cdf = [=](Expr k) { return log_logit_beta_cdf(phi, k + 1.0, -odds); },
        .log_ccdf = [=](Expr k) { return log_logit_beta_cdf(k + 1.0, phi, odds); },
        .quantile = [=](Expr level) { return negative_binomial_quantile(phi, odds, level); },
        .law = [=] { return std::make_shared<NegativeBinomialLaw>(phi.value(), odds.value()); }};
}

Expr beta_binomial_log_density(Expr n, Expr a, Expr b, Expr y) {
    if (n.is_constant() && y.is_constant()) {
        return at_most_zero(beta_binomial_kernel(n, a, b, y) + log_choose(n, y));
    }
    const Expr rest = max_of(n - y, 0.0);
    const Expr total = finite_sum(a, b);
    const Expr odds = log(a) - log(b);
    // The binomial at the mean of the beta, corrected by terms that vanish as a and b grow.
    const Expr value = log_rising_excess(a, y) + log_rising_excess(b, rest) -
                       log_rising_excess(total, n) - y * log1p_exp(-odds) - rest * log1p_exp(odds);
    const Expr plain =
        call("log_rising", {a, y}) + call("log_rising", {b, rest}) - call("log_rising", {total, n});
    return at_most_zero(at_most(value, plain) + log_choose(n, y));
}

Formulas beta_binomial(Arguments arguments) {
    const Expr n = arguments[0];
    const Expr a = arguments[1];
    const Expr b = arguments[2];
    // Two variates, since the quantile would sum up to n terms at each step of its search.
    const auto draw = [=](const VariateSource& source) {
        const Expr first = logistic_variate(source, n.graph());
        const Expr second = logistic_variate(source, n.graph());
        return binomial_quantile(n, logit_beta_quantile(a, b, first), second);
    };
    return {
        .support = {n.graph().constant(0), n},
        .log_density = [=](Expr y) { return beta_binomial_log_density(n, a, b, y); },
        .log_cdf = [=](Expr k) { return log_beta_binomial_cdf(n, a, b, k); },
        .log_ccdf = [=](Expr k) { return log_beta_binomial_cdf(n, b, a, n - k - 1.0); },
        .quantile = [=](Expr odds) { return beta_binomial_quantile(n, a, b, odds); },
        .draw = draw,
        .law = [=] { return std::make_shared<BetaBinomialLaw>(n.value(), a.value(), b.value()); }};
}

Formulas discrete_uniform(Arguments arguments) {
    const Expr lo = arguments[0];
    const Expr hi = arguments[1];
    const Expr log_count = log1p(max_of(hi - lo, 0.0));
    return {.support = {lo, hi},
            .log_density = [=](Expr /*y*/) { return -log_count; },
            .log_cdf = [=](Expr k) { return log1p(k - lo) - log_count; },
            .log_ccdf = [=](Expr k) { return log(hi - k) - log_count; },
            .quantile =
                [=](Expr odds) {
                    return min_of(lo + floor((max_of(hi - lo, 0.0) + 1.0) * inv_logit(odds)), hi);
                },
            .law =
                [=] {
                    return discrete_uniform_law({lo.value(), hi.value()});
                }};
}

Formulas categorical(Arguments arguments) {
    return categorical_formulas(log_shares_by_factor(elements_of(arguments[0])));
}

constexpr Role trials{"n", "the number of trials", Constraint::count};
constexpr Role chance{"p", "the probability", Constraint::probability};
constexpr Role logit_role{"eta", "the logit of the probability", Constraint::any};
constexpr Role poisson_rate{"rate", "the rate", Constraint::non_negative};
constexpr Role log_rate{"eta", "the log rate", Constraint::log_scale};
constexpr Role weights_role{"weights", "the weight", Constraint::weights};
constexpr std::array binomial_roles{trials, chance};
constexpr std::array binomial_logit_roles{trials, logit_role};
constexpr std::array neg_binomial_roles{Role{"mu", "the mean", Constraint::non_negative},
                                        Role{"phi", "the precision", Constraint::positive}};
constexpr std::array beta_binomial_roles{trials, first_shape_role, second_shape_role};
constexpr std::array integer_ends{Role{"lo", "the lower end", Constraint::integer},
                                  Role{"hi", "the upper end", Constraint::integer, true}};

constexpr std::array discrete_table{
    Family{"bernoulli", {&chance, 1}, bernoulli, true},
    Family{"bernoulli_logit", {&logit_role, 1}, bernoulli_logit, true},
    Family{"binomial", binomial_roles, binomial, true},
    Family{"binomial_logit", binomial_logit_roles, binomial_logit, true},
    Family{"poisson", {&poisson_rate, 1}, poisson, true},
    Family{"poisson_log", {&log_rate, 1}, poisson_log, true},
    Family{"neg_binomial_2", neg_binomial_roles, neg_binomial_2, true},
    Family{"beta_binomial", beta_binomial_roles, beta_binomial, true},
    Family{"discrete_uniform", integer_ends, discrete_uniform, true},
    Family{"categorical", {&weights_role, 1}, categorical, true, true},
};

}  // namespace

std::span<const Family> discrete_families() { return discrete_table; }

}  // namespace modelc
