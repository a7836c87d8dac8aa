// A ratio of gamma functions at a count n is a product: Gamma(a + n) / Gamma(a) is that of a + i
// over i < n. So both marginals are sums of logs. Written as logs of ratios, they do not cancel
// when the shapes are huge, and groups with the same shapes share their terms.

#include "compiler/rewrite/groups/count_marginals.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <vector>

#include "compiler/rewrite/fraction.hpp"
#include "compiler/rewrite/groups/integer_sums.hpp"
#include "core/graph/operators.hpp"
#include "core/graph/traverse.hpp"

namespace modelc {
namespace {

using RunsByGroup = std::vector<std::vector<IntegerRun>>;

/// The weighted sum of summand(i, inputs) over each group's runs of i. The inputs have a row for
/// each group, and the term sees them with a row for each i.
template <class Summand>
Expr sum_over_runs(RunsByGroup runs, std::vector<Expr> inputs, Summand summand) {
    const bool is_pooled = std::all_of(inputs.begin(), inputs.end(),
                                       [](Expr x) { return x.unbroadcast().size() == 1; });
    for (; is_pooled && runs.size() > 1; runs.pop_back()) {
        runs[0].insert(runs[0].end(), runs.back().begin(), runs.back().end());
    }
    std::vector<double> points;
    std::vector<double> weights;
    std::vector<std::size_t> groups;
    for (std::size_t group = 0; group < runs.size(); ++group) {
        for (const WeightedPoint& point : summation_rule(runs[group])) {
            points.push_back(point.x);
            weights.push_back(point.weight);
            groups.push_back(group);
        }
    }
    Graph& graph = inputs[0].graph();
    if (points.empty()) {
        return graph.constant(0);
    }
    for (Expr& input : inputs) {
        input = take_rows(input, groups);
    }
    return sum(graph.constant(weights) * summand(graph.constant(points), inputs));
}

RunsByGroup runs_up_to(std::span<const double> counts) {
    RunsByGroup runs;
    for (const double count : counts) {
        runs.push_back({{0, count}});
    }
    return runs;
}

/// The shapes of a beta distribution, as total * first and total * second.
struct BetaShares {
    Expr total;
    Expr first;
    Expr second;
};

/// Sees through the shapes m k and (1 - m) k.
BetaShares shares_of(Expr a, Expr b) {
    const Fraction odds = Fraction(a / b).cancel();
    if (odds.above.size() == 1 && odds.below.size() == 1 && odds.below[0] == 1 - odds.above[0]) {
        const Expr first = odds.above[0];
        const Expr second = odds.below[0];
        return {cancelled(first.node().positive ? a / first : b / second), first, second};
    }
    return {a + b, 1 / (1 + cancelled(b / a)), 1 / (1 + odds.product())};
}

/// The sum of log((total * own + i) / (total + i)) over i < count.
Expr log_ratios(Expr total, Expr own, Expr other, std::span<const double> counts) {
    return sum_over_runs(runs_up_to(counts), {total, own, other},
                         [](Expr i, const auto& x) { return log(x[1] + x[2] * (i / (x[0] + i))); });
}

/// The sum of log((a + i) mean / (a + mean)) over i < count. Both a + i and a + mean are taken over
/// a + r, for the largest count r, so that no large terms cancel whether a is far above or below r.
Expr log_products(Expr shape, Expr log_mean, std::span<const double> counts) {
    const double r = *std::max_element(counts.begin(), counts.end());
    std::vector<std::size_t> rows;
    for (std::size_t group = 0; group < counts.size(); ++group) {
        if (counts[group] > 0) {
            rows.push_back(group);
        }
    }
    if (rows.empty()) {
        return shape.graph().constant(0);
    }
    const Expr y = shape.graph().constant({counts.begin(), counts.end()});
    const Expr spread = 1 / (1 + shape / r) + exp(std::log(r) - log_mean) / (1 + r / shape);
    return sum(take_rows(y * (std::log(r) - log(spread)), rows)) -
           sum_over_runs(runs_up_to(counts), {shape},
                         [&](Expr i, const auto& a) { return log1p((r - i) / (a[0] + i)); });
}

}  // namespace

// With k = a + b, the mean is the product of (a + i) / (k + i) over i < s, of (b + i) / (k + i)
// over i < f, and of (k + i) / (k + max(s, f) + i) over i < min(s, f). No factor exceeds 1.
Expr beta_marginal(std::span<const Expr> a, std::span<const Expr> b,
                   std::span<const double> successes, std::span<const double> failures) {
    std::vector<Expr> totals;
    std::vector<Expr> firsts;
    std::vector<Expr> seconds;
    RunsByGroup at_zero;
    RunsByGroup later;
    for (std::size_t group = 0; group < a.size(); ++group) {
        const BetaShares shares = shares_of(a[group], b[group]);
        totals.push_back(shares.total);
        firsts.push_back(shares.first);
        seconds.push_back(shares.second);
        const auto [fewer, more] = std::minmax(successes[group], failures[group]);
        at_zero.push_back({{0, std::min(fewer, 1.0)}});
        later.push_back({{1, fewer}, {more, more + fewer, -1}});
    }
    Graph& graph = a[0].graph();
    const Expr k = graph.stack(totals);
    const Expr first = graph.stack(firsts);
    const Expr second = graph.stack(seconds);
    // The weights of the logs of k + i sum to 0, so each may be taken relative to k + 1.
    return log_ratios(k, first, second, successes) + log_ratios(k, second, first, failures) -
           sum_over_runs(at_zero, {k}, [](Expr, const auto& x) { return log1p(1 / x[0]); }) +
           sum_over_runs(later, {k},
                         [](Expr i, const auto& x) { return log1p((i - 1) / (x[0] + 1)); });
}

// The probability is that of a count of 0, over y!, times the product over i < y of
// (shape + i) mean / (shape + mean).
Expr gamma_marginal(Expr shape, Expr log_mean, Expr log_scale, std::span<const double> counts) {
    const Expr y = shape.graph().constant({counts.begin(), counts.end()});
    const Expr h = exp(-log_sum_exp(-log_mean, -log(shape)));  // 1 / (1 / mean + 1 / shape)
    const Expr log_of_none =
        -call(Op::within, {shape * log1p_exp(log_scale), call(Op::hull, {h, exp(log_mean)})});
    const Expr value =
        log_products(shape, log_mean, counts) + sum(log_of_none - call("lgamma", {y + 1}));

    // Where those terms are huge, these caps are not. A count above 0 is no likelier than the shape
    // or the mean, and by Chernoff's bound none is likelier than 2^y E[2^-Y] <= 2^y e^(-h / 2).
    const Expr by_smallness = less(0, y) * call(Op::min, {log(shape), log_mean});
    const Expr by_largeness = std::numbers::ln2 * y - 0.5 * h;
    return at_most(value, sum(call(Op::min, {0, call(Op::min, {by_smallness, by_largeness})})));
}

}  // namespace modelc
