#include "runtime/curves/ordered_rows.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

#include "compiler/rewrite/fraction.hpp"
#include "core/graph/operators.hpp"
#include "core/graph/traverse.hpp"

namespace modelc {
namespace {

/// Second differences of a longer chain lose too many digits.
constexpr std::size_t longest_chain = 512;

/// A residual as factor * mean - outcome, with a constant factor and outcome.
struct ResidualParts {
    Expr mean;
    Expr factor;
    Expr outcome;
};

/// If the constant part is the same in all rows, the outcomes are among the mean's factors.
ResidualParts part_residual(std::span<const Summand> summands) {
    Graph& graph = summands[0].column.graph();
    ResidualParts parts{graph.constant(0), graph.constant(1), graph.constant(0)};
    for (const auto& [scalar, column] : summands) {
        if (scalar.is_constant() && column.is_constant()) {
            parts.outcome = parts.outcome - scalar * column;
        } else {
            parts.mean = parts.mean + scalar * without_enclosures(column);
        }
    }
    if (parts.outcome.size() == 1) {
        Fraction fraction(parts.mean);
        for (const Op op : {Op::multiply, Op::divide}) {
            std::erase_if(op == Op::multiply ? fraction.above : fraction.below, [&](Expr x) {
                parts.factor = x.is_constant() ? call(op, {parts.factor, x}) : parts.factor;
                return x.is_constant();
            });
        }
        parts.mean = fraction.product();
    }
    return parts;
}

/// The known column and the varying one, if the mean is made of just those and an offset.
std::optional<std::pair<Expr, Expr>> trend_and_curve(std::span<const Summand> summands) {
    std::vector<Expr> known;
    std::vector<Expr> varying;
    for (const auto& [scalar, column] : summands) {
        if (column.size() > 1 && !(scalar.is_constant() && column.is_constant())) {
            (column.is_constant() ? known : varying).push_back(column);
        }
    }
    return known.size() == 1 && varying.size() == 1
               ? std::optional(std::pair(known[0], without_enclosures(varying[0])))
               : std::nullopt;
}

/// All that tells the rows of x apart. Those that name a few groups come first, and then the
/// finest.
std::vector<Expr> sorting_keys(Expr x) {
    std::vector<std::pair<std::ptrdiff_t, Expr>> ranked;
    for (const Expr node : vectors_under(x)) {
        const std::set<double> values(node.node().values.begin(), node.node().values.end());
        const bool names_groups = values.size() * values.size() < x.size() && values.size() <= 4;
        if (node.node().values.size() > 1) {
            ranked.emplace_back(
                names_groups ? -std::ssize(node.node().values) - 1 : -std::ssize(values), node);
        }
    }
    std::stable_sort(ranked.begin(), ranked.end(),
                     [](const auto& a, const auto& b) { return a.first < b.first; });
    std::vector<Expr> keys(ranked.size());
    std::transform(ranked.begin(), ranked.end(), keys.begin(),
                   [](const auto& own) { return own.second; });
    return keys;
}

bool has_undefined_data(Expr x) {
    const std::vector<Expr> nodes = vectors_under(x);
    return std::any_of(nodes.begin(), nodes.end(), [](Expr node) {
        return node.is_constant() && node.node().values.size() > 1 && !node.range().total;
    });
}

/// Adds their scatter about the average to `scatter`.
PooledRow pool(std::span<const PooledRow> twins, double& scatter) {
    const double rounding = static_cast<double>(2 * twins.size() + 16) * epsilon;
    PooledRow all;
    for (const PooledRow& row : twins) {
        all.weight += row.weight;
        all.outcome += row.weight * row.outcome;
        all.doubt = std::max(all.doubt, rounding * std::abs(row.outcome));
    }
    all.outcome /= all.weight;
    all.weight *= 1 - rounding;
    for (const PooledRow& row : twins) {
        const double distance = std::max(std::abs(row.outcome - all.outcome) - 2 * all.doubt, 0.0);
        scatter += 0.5 * row.weight * distance * distance;
    }
    return all;
}

}  // namespace

std::optional<OrderedRows> order_rows(const CurveFit& curve) {
    const ResidualParts parts = part_residual(curve.summands);
    if (curve.costs.kind != RowCosts::Kind::squares || parts.mean.size() != curve.rows() ||
        has_undefined_data(parts.mean)) {
        return std::nullopt;
    }
    const auto row_at = [&](std::size_t row) {
        const double factor = parts.factor.value(row);
        return PooledRow{parts.outcome.value(row) / factor,
                         curve.costs.weights[row] * factor * factor};
    };
    std::vector<std::size_t> order(curve.rows());
    std::iota(order.begin(), order.end(), 0);
    std::erase_if(order, [&](std::size_t row) {
        const PooledRow own = row_at(row);
        return !(std::abs(own.outcome) < 1e100 && own.weight > 1e-100 && own.weight < 1e100);
    });
    const std::vector<Expr> keys = sorting_keys(parts.mean);
    const auto precedes = [&](std::size_t a, std::size_t b) {
        const auto key = std::find_if(keys.begin(), keys.end(),
                                      [&](Expr own) { return own.value(a) != own.value(b); });
        return key != keys.end() && key->value(a) < key->value(b);
    };
    std::stable_sort(order.begin(), order.end(), precedes);

    OrderedRows result;
    std::vector<std::pair<std::size_t, PooledRow>> pooled;
    for (auto first = order.begin(); first != order.end();) {
        const auto last = std::upper_bound(first, order.end(), *first, precedes);
        std::vector<PooledRow> twins(static_cast<std::size_t>(last - first));
        std::transform(first, last, twins.begin(), row_at);
        pooled.emplace_back(*first, pool(twins, result.scatter));
        first = last;
    }
    if (pooled.size() < 3) {
        return std::nullopt;
    }
    result.scatter *= 1 - static_cast<double>(order.size() + 16) * epsilon;
    const std::size_t chains = 1 + (pooled.size() - 1) / longest_chain;
    const auto beside =
        parts.factor.is_constant(1) ? trend_and_curve(curve.summands) : std::nullopt;
    result.has_trend = beside.has_value();
    order.clear();
    for (std::size_t chain = 0; chain < chains; ++chain) {
        for (std::size_t k = chain; k < pooled.size(); k += chains) {
            order.push_back(pooled[k].first);
            result.rows.push_back(pooled[k].second);
            result.rows.back().trend = beside ? beside->first.value(pooled[k].first) : 0;
        }
        result.rows.back().ends_chain = true;
    }
    const auto [least, most] = std::minmax_element(
        result.rows.begin(), result.rows.end(),
        [](const PooledRow& a, const PooledRow& b) { return a.outcome < b.outcome; });
    result.spread = most->outcome - least->outcome;
    result.means = take_rows(beside ? beside->second : parts.mean, order);
    return result;
}

}  // namespace modelc
