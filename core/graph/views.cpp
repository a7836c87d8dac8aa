#include "core/graph/views.hpp"

#include <algorithm>
#include <array>
#include <optional>
#include <utility>
#include <vector>

#include "core/graph/operators.hpp"
#include "core/graph/polynomial.hpp"
#include "core/graph/sigmoids.hpp"
#include "core/graph/traverse.hpp"

// A value that is affine in a probability p is x = x0 (1 - p) + x1 p = x0 + (x1 - x0) p. The ends
// x0 and x1 are found as polynomials, so what cancels does so in symbols. If one end is 0, log x is
// log p or log(1 - p) plus a log of the slope. If the lower end is positive, it is a log_sum_exp.
// If the lower end is minus another probability, it is a log_difference. The slope and the ends
// may hold further sigmoids, and get views in their turn.

namespace modelc {
namespace {

/// How many of the node's first arguments it is affine in, one at a time.
std::size_t affine_arity(Expr x) {
    if (x.is(Op::add) || x.is(Op::subtract) || x.is(Op::multiply)) {
        return 2;
    }
    const bool is_scaled = x.is(Op::divide) && x.argument(1).is_finite_constant() &&
                           !x.argument(1).range().contains(0);
    const bool is_product = x.is(Op::square) && x.argument(0).range().lo >= 0;
    return x.is(Op::negate) || is_scaled || is_product ? 1 : 0;
}

/// The sigmoids that a value is built from, looking through its sums, products and branches.
class Skeleton {
public:
    explicit Skeleton(Expr x) { visit(x); }

    std::vector<Expr> sigmoids;
    std::vector<Expr> conditions;  ///< Of the branches that hold a sigmoid.
    bool has_signs = false;        ///< Something on the way to a sigmoid may be negative.

    /// Views branch on each sigmoid and condition, so their cost grows fast with the count.
    [[nodiscard]] bool is_small() const {
        constexpr std::size_t most = 6;
        return steps_ >= 0 && sigmoids.size() + conditions.size() <= most;
    }

    /// One that is bounded, if there is one.
    [[nodiscard]] Expr pivot() const {
        return *std::min_element(sigmoids.begin(), sigmoids.end(), [](Expr a, Expr b) {
            return a.range().hi < infinity && !(b.range().hi < infinity);
        });
    }

private:
    bool visit(Expr x) {
        if (--steps_ < 0) {
            return false;
        }
        bool holds = is_sigmoid(x);
        if (holds) {
            sigmoids.push_back(x);
        } else if (x.is(Op::select)) {
            holds = visit(x.argument(1));
            holds = visit(x.argument(2)) || holds;
            if (holds) {
                conditions.push_back(x.argument(0));
            }
        } else {
            for (std::size_t k = 0; k < affine_arity(x); ++k) {
                holds = visit(x.argument(k)) || holds;
            }
        }
        has_signs = has_signs || (holds && (x.is(Op::subtract) || x.range().lo < 0));
        return holds;
    }

    int steps_ = 100;
};

/// x where the condition holds, or where it does not.
Expr given(Expr x, Expr condition, bool holds) {
    if (x.is(Op::select) && x.argument(0) == condition) {
        return x.argument(holds ? 1 : 2);
    }
    if (is_sigmoid(x) || !holds_sigmoid(x)) {
        return x;
    }
    std::vector<Expr> arguments;
    arguments.reserve(x.arity());
    for (std::size_t k = 0; k < x.arity(); ++k) {
        arguments.push_back(x.is(Op::select) && k == 0 ? x.argument(k)
                                                       : given(x.argument(k), condition, holds));
    }
    return rebuild(x.graph(), x, arguments);
}

/// A value as start + slope * p, which reaches `end` at p = 1.
struct Line {
    Polynomial start;
    Polynomial end;
    Expr slope;
    Probability p;

    [[nodiscard]] Line reversed() const { return {end, start, -slope, p.complement()}; }

    [[nodiscard]] Line times(Expr factor) const {
        const Polynomial expanded(factor);
        return {start * expanded, end * expanded, slope * factor, p};
    }
};

/// Nothing if x does not hold the pivot. In a product only the first factor that holds it counts.
std::optional<Line> line_in(Expr x, Expr pivot) {
    if (x == pivot) {
        const Sigmoid sigmoid = as_sigmoid(x);
        const Polynomial low(x.graph().constant(sigmoid.low));
        return Line{low, low + Polynomial(sigmoid.width), sigmoid.width, sigmoid.probability};
    }
    if (affine_arity(x) == 0 || is_sigmoid(x)) {
        return std::nullopt;
    }
    const Expr a = x.argument(0);
    const Expr b = x.argument(x.arity() - 1);
    const Expr minus_one = x.graph().constant(-1);
    std::optional<Line> first = line_in(a, pivot);
    if (affine_arity(x) == 1) {
        const Expr factor = x.is(Op::negate) ? minus_one : x.is(Op::divide) ? 1.0 / b : b;
        return first ? std::optional(first->times(factor)) : std::nullopt;
    }
    if (first && x.is(Op::multiply)) {
        return first->times(b);
    }
    std::optional<Line> last = line_in(b, pivot);
    if (last && !x.is(Op::add)) {
        last = last->times(x.is(Op::multiply) ? a : minus_one);
    }
    if (x.is(Op::multiply) || (!first && !last)) {
        return last;
    }
    if (first && last) {
        return Line{first->start + last->start, first->end + last->end, first->slope + last->slope,
                    first->p};
    }
    const Line& line = first ? *first : *last;
    const Polynomial shift(!first ? a : x.is(Op::add) ? b : -b);
    return Line{line.start + shift, line.end + shift, line.slope, line.p};
}

/// Whether all that cancelled from the ends is either defined everywhere or still in the slope.
bool keeps_domain(const Line& line) {
    const std::vector<Expr> lost = (line.start * line.end).cancelled();
    return std::all_of(lost.begin(), lost.end(), [&](Expr variable) {
        if (variable.range().total) {
            return true;
        }
        const std::vector<Expr> kept = reachable(line.slope);
        return place_among(kept, variable) < kept.size();
    });
}

bool is_surely_positive(Expr x) { return x.node().positive && x.node().finite; }

/// log(x), if x is proved not to be negative.
Expr log_of_nonnegative(Expr x) {
    if (x.range().lo >= 0) {
        return log(x);
    }
    const Expr view = log_view(x);
    return view && view.range().total ? view : Expr{};
}

/// log(slope * p), for a line that starts at 0.
Expr log_of_multiple(const Line& line) {
    const Probability& p = line.p;
    if (is_surely_positive(line.slope)) {
        return log(line.slope) + p.log_p;
    }
    if (p.log_q.range().hi > 0) {  // p is 1 - e^t, so -p is e^t (1 - e^-t).
        return is_surely_positive(-line.slope)
                   ? log(-line.slope) + p.log_q + call("log1m_exp", {-p.log_q})
                   : Expr{};
    }
    const Expr log_slope = p.log_p.node().finite ? log(line.slope) : log_of_nonnegative(line.slope);
    return log_slope ? log_slope + p.log_p : Expr{};
}

/// For a rising line whose start is -slope times another probability.
Expr log_of_difference(const Line& line) {
    const Expr start = line.start.expr();
    const Skeleton skeleton(start);
    if (skeleton.sigmoids.empty() || !skeleton.is_small() || !is_surely_positive(line.slope)) {
        return {};
    }
    std::optional<Line> other = line_in(start, skeleton.pivot());
    if (other && !other->start.is_zero()) {
        other = other->reversed();
    }
    if (!other || !other->start.is_zero() || !keeps_domain(*other) ||
        !(other->end + (line.end - line.start)).is_zero()) {
        return {};
    }
    const Expr difference = log_difference(line.p, other->p);
    return difference ? log(line.slope) + difference : Expr{};
}

/// For a line that is not negative at either end.
Expr log_of_blend(const Line& line, Expr log_slope) {
    // This form also keeps the digits of a log that is near 0.
    if (log_slope && log_slope.range().hi <= 0 && line.end.expr().is_constant(1)) {
        return call("log1m_exp", {log_slope + line.p.log_q});
    }
    const Expr log_start = log_of_nonnegative(line.start.expr());
    if (log_start && log_slope) {
        return log_sum_exp(log_start, log_slope + line.p.log_p);
    }
    const Expr log_end = log_start ? log_of_nonnegative(line.end.expr()) : Expr{};
    return log_end ? log_sum_exp(log_start + line.p.log_q, log_end + line.p.log_p) : Expr{};
}

Expr log_of_line(Expr x, const Skeleton& skeleton) {
    const Expr pivot = skeleton.pivot();
    std::optional<Line> found = line_in(x, pivot);
    if (!found || !keeps_domain(*found)) {
        return {};
    }
    Line line = std::move(*found);
    if (line.start.is_zero()) {
        return is_rational_share(pivot) && !skeleton.has_signs ? Expr{} : log_of_multiple(line);
    }
    if (line.end.is_zero()) {
        return log_of_multiple(line.reversed());
    }
    if (!skeleton.has_signs) {
        return {};
    }
    Expr log_slope = log_of_nonnegative(line.slope);
    if (!log_slope) {
        line = line.reversed();
        log_slope = log_of_nonnegative(line.slope);
    }
    if (const Expr difference = log_of_difference(line)) {
        return difference;
    }
    constexpr double least_share = 1e-4;  // Of its greatest value; then 12 digits are left.
    const bool may_cancel = !(x.range().lo > least_share * x.range().hi);
    return may_cancel && line.p.is_proper() ? log_of_blend(line, log_slope) : Expr{};
}

/// A numerator and divisor that share parameters may vanish together, as in expm1(k t) / k. The
/// rewrite for quotients bounds that better than a difference of logs could.
Expr log_of_quotient(Expr top, Expr bottom) {
    const Expr of_top = log_view(top);
    const Expr of_bottom = log_view(bottom);
    const bool is_top_proved = top.range().lo >= 0 || (of_top && of_top.range().total);
    const bool has_logs =
        of_bottom ? of_bottom.range().total && (is_top_proved || of_bottom.node().finite)
                  : of_top && is_surely_positive(bottom);
    if (!has_logs) {
        return {};
    }
    if (!of_bottom && parameters_of(top).size() + parameters_of(bottom).size() >
                          parameters_of(std::array{top, bottom}).size()) {
        return {};
    }
    return (of_top ? of_top : log(top)) - (of_bottom ? of_bottom : log(bottom));
}

/// Whether each factor is an exponential, or is positive and a scalar or a constant.
bool is_product_of_exponentials(Expr x, int depth = 6) {
    if (depth > 0 && x.size() > 1 && (x.is(Op::multiply) || x.is(Op::divide))) {
        return is_product_of_exponentials(x.argument(0), depth - 1) &&
               is_product_of_exponentials(x.argument(1), depth - 1);
    }
    return is_surely_positive(x) && (x.is(Op::exp) || x.is_constant() || x.size() == 1);
}

}  // namespace

bool holds_sigmoid(Expr x) { return !Skeleton(x).sigmoids.empty(); }

Expr log_view(Expr x) {
    x = x.unbroadcast();
    const Skeleton skeleton(x);
    if (skeleton.sigmoids.empty()) {
        const bool may_split =
            x.is(Op::divide) && (holds_sigmoid(x.argument(0)) || holds_sigmoid(x.argument(1)));
        return may_split ? log_of_quotient(x.argument(0), x.argument(1)) : Expr{};
    }
    if (!skeleton.is_small()) {
        const bool splits =
            x.is(Op::multiply) && x.argument(0).range().lo >= 0 && x.argument(1).range().lo >= 0;
        return splits ? log(x.argument(0)) + log(x.argument(1)) : Expr{};
    }
    if (skeleton.conditions.empty()) {
        return log_of_line(x, skeleton);
    }
    const Expr condition = skeleton.conditions.back();
    const Expr chosen = given(x, condition, true);
    const Expr otherwise = given(x, condition, false);
    const Expr of_chosen = log_view(chosen);
    const Expr of_otherwise = log_view(otherwise);
    return of_chosen || of_otherwise ? select(condition, of_chosen ? of_chosen : log(chosen),
                                              of_otherwise ? of_otherwise : log(otherwise))
                                     : Expr{};
}

Expr logit_view(Expr x) {
    x = x.unbroadcast();
    if (!holds_sigmoid(x) || is_latent_variate(x)) {
        return {};
    }
    return Probability{log(x), log1p(-x)}.logistic_argument();
}

Expr as_one_exponential(Expr x) {
    const bool merges = x.size() > 1 && has_exponential_factor(x) && is_product_of_exponentials(x);
    return merges ? exp(log(x)) : x;
}

}  // namespace modelc
