#include <algorithm>
#include <cmath>

#include "core/graph/polynomial.hpp"
#include "stdlib/distributions/formulas.hpp"

namespace modelc {
namespace {

/// As with [w, 1 - w], or the pieces of a broken stick.
bool sums_to_one(Arguments weights) {
    Polynomial excess(weights[0].graph().constant(-1));
    for (const Expr weight : weights) {
        excess = excess + Polynomial(weight);
    }
    const Expr left = excess.expr();
    return left.is_constant() && std::max(-left.range().lo, left.range().hi) <= 4 * epsilon;
}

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

/// Known outcomes of scalar probabilities pick their values directly.
Expr pick(Arguments values, Expr k) {
    const auto is_scalar = [](Expr x) { return x.size() == 1; };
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
            .log_density = [=](Expr k) { return pick(log_probabilities, k); },
            .log_cdf = [=](Expr k) { return pick(Tails(log_probabilities).lower, k); },
            .log_ccdf = [=](Expr k) { return pick(Tails(log_probabilities).upper, k); },
            .quantile = quantile,
            .law = law};
}

}  // namespace modelc
