#include "stdlib/distributions/censoring.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "stdlib/distributions/builtin.hpp"

namespace modelc {
namespace {

Expr is_at(Expr end, double limit) {
    return end.node().finite ? end.graph().constant(0) : equal(end, limit);
}

/// x in the rows that are wanted, and one of those in the others. An infinity in a row that is not
/// used would make the formulas guard against it in all.
Expr only_where(Expr wanted, Expr x) {
    if (!wanted.is_constant() || !x.is_constant() || x.size() == 1) {
        return x;
    }
    std::size_t row = 0;
    while (wanted.value(row) == 0) {
        ++row;
    }
    return select(wanted, x, x.value(row));
}

std::optional<Invalid> check_censored_row(const Distribution& distribution, Range support, Expr lo,
                                          Expr hi, std::size_t row) {
    const double least = lo.is_constant() ? lo.value(row) : -infinity;
    const double most = hi.is_constant() ? hi.value(row) : infinity;
    if (std::isunordered(least, most)) {
        return Invalid{"between: an end is undefined", std::isnan(least) ? 0U : 1U};
    }
    if (least > most) {
        return Invalid{
            fmt::format("between: the upper end is {}, but must be at least the lower end, {}",
                        most, least),
            1};
    }
    if (least == most && lo.is_constant()) {
        std::optional<std::string> reason = objection_of(distribution, lo, row);
        return reason ? std::optional(Invalid{std::move(*reason)}) : std::nullopt;
    }
    const Range shared = overlap({least, most}, support);
    if (distribution.is_discrete() ? std::ceil(shared.lo) > shared.hi : shared.lo >= shared.hi) {
        return Invalid{
            fmt::format("between: the distribution has no mass in [{}, {}]", least, most)};
    }
    return std::nullopt;
}

}  // namespace

// Where the mass is under a millionth of the smaller tail, their difference has lost six digits. If
// the log density is also straight across the interval, the midpoint rule has lost fewer. And by
// the mean value theorem the mass is the width times some value of the density, which bounds it.
Expr log_mass_by_tails(const Distribution& distribution, Expr lo, Expr hi) {
    constexpr double log_lost = -14;
    constexpr double most_sag = 1e-9;
    const Expr mass = log_mass_between(distribution, lo, hi);
    const Expr log_width = log(hi - lo);
    const Expr middle = distribution.log_density(0.5 * lo + 0.5 * hi);
    const Expr sag = distribution.log_density(lo) + distribution.log_density(hi) - 2.0 * middle;
    const Expr tail = min_of(distribution.log_cdf(hi), distribution.log_ccdf(lo));
    const Expr is_sliver =
        both(both(less(mass, tail + log_lost), less(-infinity, middle)), less(abs(sag), most_sag));
    return call(Op::within, {select(is_sliver, log_width + middle, mass),
                             log_width + distribution.log_density(call(Op::hull, {lo, hi}))});
}

// Data choose among the four kinds of row, so the rewrites part them into terms of their own.
Expr log_censored(const Distribution& distribution, Expr lo, Expr hi) {
    Graph& graph = lo.graph();
    const Expr open_below = is_at(lo, -infinity);
    const Expr open_above = is_at(hi, infinity);
    const Expr closed = negation(either(open_below, open_above));
    const Expr exact = lo == hi ? graph.constant(1) : both(closed, equal(lo, hi));

    Expr result;
    const auto add = [&](Expr wanted, const std::function<Expr(Expr, Expr)>& formula) {
        if (wanted.range().hi > 0) {
            const Expr rows = formula(only_where(wanted, lo), only_where(wanted, hi));
            // The first kind also stands in the rows that later ones will take.
            result = result ? select(wanted, rows, result) : rows;
        }
    };
    add(both(open_below, open_above), [&](Expr, Expr) { return graph.constant(0); });
    add(both(closed, negation(exact)),
        [&](Expr a, Expr b) { return log_mass_of(distribution, a, b); });
    add(both(open_below, negation(open_above)),
        [&](Expr, Expr b) { return distribution.log_cdf(b); });
    add(both(open_above, negation(open_below)),
        [&](Expr a, Expr) { return distribution.log_ccdf(just_below(distribution, a)); });
    add(exact, [&](Expr a, Expr) { return distribution.log_density(a); });
    return result ? result : graph.constant(undefined);
}

std::optional<Invalid> check_censoring(const Distribution& distribution, Expr lo, Expr hi) {
    const std::size_t rows = std::max({lo.size(), hi.size(), row_count_of(distribution)});
    const Range support = widest_support_of(distribution);
    for (std::size_t row = 0; row < rows; ++row) {
        if (std::optional<Invalid> invalid =
                check_censored_row(distribution, support, lo, hi, row)) {
            invalid->row = row;
            invalid->message += rows > 1 ? fmt::format(" (row {})", row + 1) : "";
            return invalid;
        }
    }
    return std::nullopt;
}

}  // namespace modelc
