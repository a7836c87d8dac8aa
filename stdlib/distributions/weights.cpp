#include <algorithm>
#include <cmath>

#include "core/graph/polynomial.hpp"
#include "core/graph/traverse.hpp"
#include "stdlib/distributions/formulas.hpp"

namespace modelc {
namespace {

/// a + b, if they are r u and r (1 - u); otherwise no expression.
Expr rejoined(Expr a, Expr b) {
    if (b == 1.0 - a) {
        return a.graph().constant(1);
    }
    for (std::size_t k = 0; a.is(Op::multiply) && k < 2; ++k) {
        if (b == a.argument(k) * (1.0 - a.argument(1 - k))) {
            return a.argument(k);
        }
    }
    return {};
}

bool is_scalar(Expr x) { return x.size() == 1; }

/// values[k - first], by halving, so that a range of k reaches only its own values.
Expr look_up(Arguments values, Expr k, double first = 1) {
    if (values.size() == 1) {
        return values[0];
    }
    const std::size_t half = values.size() / 2;
    const double second = first + static_cast<double>(half);
    return select(less(k, second), look_up(values.first(half), k, first),
                  look_up(values.subspan(half), k, second));
}

/// log P(X <= k) and log P(X > k), for k from 1.
struct Tails {
    explicit Tails(Arguments log_probabilities)
        : lower(log_probabilities.begin(), log_probabilities.end()),
          upper(lower.size(), lower[0].graph().constant(-infinity)) {
        for (std::size_t k = 1; k < lower.size(); ++k) {
            const std::size_t mirror = lower.size() - k;
            lower[k] = log_sum_exp(lower[k - 1], lower[k]);
            upper[mirror - 1] = log_sum_exp(upper[mirror], log_probabilities[mirror]);
        }
    }

    std::vector<Expr> lower;
    std::vector<Expr> upper;
};

}  // namespace

// Known outcomes of scalar probabilities pick their values directly.
Expr pick(Arguments values, Expr k) {
    if (!k.is_constant() || !k.range().total ||
        !std::all_of(values.begin(), values.end(), is_scalar)) {
        return look_up(values, k);
    }
    std::vector<std::size_t> picks(k.size());
    for (std::size_t row = 0; row < picks.size(); ++row) {
        const double place = std::clamp(k.value(row), 1.0, static_cast<double>(values.size()));
        picks[row] = static_cast<std::size_t>(place) - 1;
    }
    return k.graph().stack(values, picks);
}

Expr pick_term(Arguments values, Expr k) {
    constexpr std::size_t most_branches = 64;
    const auto is_known = [](Expr x) { return x.is_constant(); };
    return values.size() <= most_branches && std::none_of(values.begin(), values.end(), is_known)
               ? look_up(values, k)
               : pick(values, k);
}

std::vector<Expr> elements_of(Expr vector) {
    std::vector<Expr> elements(vector.size());
    for (std::size_t row = 0; row < elements.size(); ++row) {
        elements[row] = take_row(vector, row);
    }
    return elements;
}

// A long stick is joined from its last piece, since multiplying it out doubles the terms each time.
bool sums_to_one(Arguments weights) {
    Expr last = weights.back();
    std::size_t count = weights.size() - 1;
    for (; count > 0 && !last.is_constant(); --count) {
        const Expr joined = rejoined(weights[count - 1], last);
        if (!joined) {
            break;
        }
        last = joined;
    }
    Polynomial excess = Polynomial(last.graph().constant(-1)) + Polynomial(last);
    for (const Expr weight : weights.first(count)) {
        excess = excess + Polynomial(weight);
    }
    const Expr left = excess.expr();
    return left.is_constant() && std::max(-left.range().lo, left.range().hi) <= 4 * epsilon;
}

Expr log_of_factors(Expr x) {
    constexpr std::size_t most_factors = 2000;
    Expr total = x.graph().constant(0);
    std::vector<Expr> factors{x};
    for (std::size_t next = 0; next < factors.size(); ++next) {
        const Expr factor = factors[next];
        if (factor.is(Op::multiply) && factor.argument(0).range().lo >= 0 &&
            factor.argument(1).range().lo >= 0 && factors.size() < most_factors) {
            factors.insert(factors.end(), {factor.argument(0), factor.argument(1)});
        } else {
            total = total + log(factor);
        }
    }
    return total;
}

std::vector<Expr> log_shares_by_factor(Arguments weights) {
    constexpr std::size_t most_weights = 200;
    if (weights.size() > most_weights || !sums_to_one(weights)) {
        return log_shares(weights);
    }
    std::vector<Expr> shares(weights.size());
    std::transform(weights.begin(), weights.end(), shares.begin(), log_of_factors);
    return shares;
}

std::vector<Expr> log_shares(Arguments weights) {
    std::vector<Expr> shares(weights.size());
    std::transform(weights.begin(), weights.end(), shares.begin(), [](Expr w) { return log(w); });
    if (sums_to_one(weights)) {
        return shares;
    }
    Expr total = weights[0];
    for (const Expr weight : weights.subspan(1)) {
        total = total + weight;
    }
    for (Expr& share : shares) {
        share = at_most_zero(share - log(total));
    }
    return shares;
}

Formulas categorical_formulas(const std::vector<Expr>& log_probabilities) {
    Graph& graph = log_probabilities[0].graph();
    const auto quantile = [=](Expr odds) {
        const Tails tails(log_probabilities);
        Expr k = odds.graph().constant(1);
        for (std::size_t i = 0; i + 1 < log_probabilities.size(); ++i) {
            k = k + less(tails.lower[i] - tails.upper[i], odds);
        }
        return k;
    };
    const auto law = [=] {
        std::vector<double> weights(log_probabilities.size());
        std::transform(log_probabilities.begin(), log_probabilities.end(), weights.begin(),
                       [](Expr x) { return std::exp(x.value()); });
        return categorical_law(std::move(weights));
    };
    return {.support = {graph.constant(1),
                        graph.constant(static_cast<double>(log_probabilities.size()))},
            .log_density = [=](Expr k) { return pick_term(log_probabilities, k); },
            .log_cdf = [=](Expr k) { return pick(Tails(log_probabilities).lower, k); },
            .log_ccdf = [=](Expr k) { return pick(Tails(log_probabilities).upper, k); },
            .quantile = quantile,
            .law = law};
}

}  // namespace modelc
