// Let residuals follow e[t] = sum(A[t, l] e[t - l]) + c[t] + d[t] x, as those of a moving average
// do. Then e = a + b x. Where the recurrence is explosive, a and b grow as |A|^t, and cancel on a
// ridge of x that is high, and narrower than any double. No box can bound it.
//
// With m the least squares fit of x and q = 1 / |b|, put x = m + q z. Then exactly
//     sum(e^2) = sum(r^2) + z^2,   dx = q dz,
// where r are the recursive residuals (Brown, Durbin and Evans, 1975). Those come from a recurrence
// that is stable for every A. It keeps the latest residuals f at the fit so far, and their slopes
// g = b q. A step predicts the residual v and its slope h, and with k = 1 / sqrt(1 + h^2):
//     r = v k,   s = -r h k,   m += s q,   f += s g,   g *= k,   q *= k.
//
// Explosive or not, undoing the recurrence stretches the residuals by at most 1 + sum |A|, and
// leaves c + d x. That gives a floor under their sum of squares which needs no steps.

#include "compiler/rewrite/filtered_location.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <memory>
#include <numeric>
#include <optional>
#include <utility>
#include <vector>

#include "compiler/rewrite/residual_steps.hpp"
#include "core/graph/linear_parts.hpp"
#include "core/graph/operators.hpp"
#include "core/graph/routines/recurrence.hpp"
#include "core/graph/routines/residual_floor.hpp"

namespace modelc {
namespace {

constexpr std::size_t most_starting_rows = 9;

/// The steps with a coordinate x taken out of their offset, to which they add slope[t] x.
struct LinearSteps : ResidualSteps {
    Expr slope;
};

/// The fit to the rows so far.
struct FilterState {
    Expr m;
    Expr q;
    std::vector<Expr> f;
    std::vector<Expr> g;

    [[nodiscard]] std::vector<Expr> members() const {
        std::vector<Expr> all{m, q};
        all.insert(all.end(), f.begin(), f.end());
        all.insert(all.end(), g.begin(), g.end());
        return all;
    }
};

struct Filtered {
    Expr m;
    Expr q;
    std::size_t starting_rows = 0;
    Expr squares;  ///< Of the residuals at the best fit.
    Expr log_q;
};

/// The first rows as a + b x, with the minors w[t][s] = a[s] b[t] - b[s] a[t]. Those follow the
/// recurrence too, so the largest terms of the two products are never formed.
class StartingRows {
public:
    explicit StartingRows(const LinearSteps& steps) : steps_(steps) {}

    void add_row() {
        const std::size_t t = a_.size();
        const Expr c = rows_from(steps_.offset, t, 1);
        const Expr d = rows_from(steps_.slope, t, 1);
        a_.push_back(c);
        b_.push_back(d);
        w_.emplace_back();
        for (std::size_t s = 0; s < t; ++s) {
            const Expr rising = a_[s] * d;
            w_[t].push_back(rising - b_[s] * c);
        }
        gain_ = c.graph().constant(1);
        for (std::size_t l = 1; l <= std::min(t, steps_.lags.size()); ++l) {
            const Expr lag = rows_from(steps_.lags[l - 1], t, 1);
            a_[t] = a_[t] + lag * a_[t - l];
            b_[t] = b_[t] + lag * b_[t - l];
            for (std::size_t s = 0; s < t; ++s) {
                w_[t][s] = w_[t][s] + lag * minor_at(t - l, s);
            }
            gain_ = call(Op::max, {gain_, abs(lag)});
        }
    }

    /// By Lagrange's identity, the least sum of squares is the sum of w^2 over |b|^2. Since
    /// d = b[t] - sum(A b[t - l]), a last row whose d is a number keeps |b| from 0.
    FilterState fit(double last_slope, Filtered& result) const {
        const std::size_t rows = result.starting_rows = a_.size();
        const std::size_t order = steps_.lags.size();
        const Expr zero = gain_.graph().constant(0);
        Expr length = zero;
        Expr products = zero;
        Expr minors = zero;
        for (std::size_t t = steps_.hidden; t < rows; ++t) {
            length = length + square(b_[t]);
            products = products - b_[t] * a_[t];
            for (std::size_t s = steps_.hidden; s < t; ++s) {
                minors = minors + square(w_[t][s]);
            }
        }
        const double room = std::log(static_cast<double>(order + 2) / std::abs(last_slope));
        const Expr most_log_q = log(gain_) + room;
        result.log_q = at_most(-0.5 * log(length), most_log_q);
        result.squares = minors.is_constant(0) ? zero : minors / length;
        FilterState state{products / length};
        state.q = 1.0 / sqrt(length);
        for (std::size_t t = rows; t-- > rows - order;) {
            Expr moment = zero;
            for (std::size_t s = steps_.hidden; s < rows; ++s) {
                moment = moment - b_[s] * minor_at(t, s);
            }
            state.f.push_back(moment / length);
            state.g.push_back(b_[t] * state.q);
        }
        return state;
    }

private:
    [[nodiscard]] Expr minor_at(std::size_t t, std::size_t s) const {
        return s < t ? w_[t][s] : s > t ? -w_[s][t] : a_[0].graph().constant(0);
    }

    const LinearSteps& steps_;
    std::vector<Expr> a_;
    std::vector<Expr> b_;
    std::vector<std::vector<Expr>> w_;
    Expr gain_;  ///< The most of 1 and the last row's |A|.
};

/// The first rows are fitted outright, up to one whose d is a number other than 0, and which reads
/// no hidden row.
std::optional<FilterState> start_filter(const LinearSteps& steps, Filtered& result) {
    const std::size_t order = steps.lags.size();
    const std::size_t first = steps.hidden == 0 ? order - 1 : steps.hidden + order;
    StartingRows rows(steps);
    for (std::size_t t = 0; t < most_starting_rows && t + order + 2 < steps.rows; ++t) {
        rows.add_row();
        const Expr d = rows_from(steps.slope, t, 1);
        if (t >= first && d.is_finite_constant() && d.value() != 0) {
            return rows.fit(d.value(), result);
        }
    }
    return std::nullopt;
}

/// The state before each row, as the recurrence `own` reads it.
FilterState state_before(FilterState state, Expr own, std::size_t rows) {
    std::vector<double> is_first(rows);
    is_first[0] = 1;
    double first_output = 0;
    const auto read = [&](Expr& member) {
        std::vector<double> positions(rows);
        std::iota(positions.begin(), positions.end(), first_output - 1);
        positions[0] = -1;
        first_output += static_cast<double>(rows);
        member = select(own.graph().constant(is_first), member, outputs_at(own, positions));
    };
    read(state.m);
    read(state.q);
    std::for_each(state.f.begin(), state.f.end(), read);
    std::for_each(state.g.begin(), state.g.end(), read);
    return state;
}

/// Caps `squares`, which must be at least those of the rows from `first` on, for some x.
Expr with_stretch_floor(Expr squares, const LinearSteps& steps, std::size_t first) {
    Graph& graph = squares.graph();
    const auto later = [&](Expr x) {
        const std::size_t skipped = first + steps.lags.size();
        return graph.broadcast(rows_from(x, skipped, steps.rows - skipped), steps.rows - skipped);
    };
    Expr stretch = graph.constant(1);
    for (const Expr lag : steps.lags) {
        const Expr size = abs(later(lag).unbroadcast());
        stretch = stretch + (size.size() == 1 ? size : graph.constant(size.range().hi));
    }
    Expr misfit = later(steps.offset);
    if (const Expr slope = later(steps.slope); !slope.is_constant(0)) {
        const bool is_level = slope.unbroadcast().size() == 1;
        const Expr d = is_level ? later(graph.constant(1)) : slope;
        if (!d.is_finite_constant()) {
            return squares;
        }
        misfit = misfit - d * sum(misfit * (d / sum(square(d))));
    }
    constexpr double beyond_rounding = 0.999;
    const Expr whole = beyond_rounding * sum(square(misfit));
    return call(Op::within, {squares, call(Op::hull, {whole / square(stretch), infinity})});
}

/// Caps the sum of squares of all the residuals at any x, or its log. It is close on bounded boxes.
Expr with_dual_floor(Expr squares, const LinearSteps& steps, bool is_log = false) {
    const std::size_t first = steps.hidden == 0 ? 0 : steps.hidden + steps.lags.size();
    const Expr floor = residual_floor(steps.offset, steps.slope, steps.lags, first, steps.rows);
    return floor ? call(Op::within, {squares, is_log ? log(floor) : floor}) : squares;
}

std::optional<Filtered> run_filter(const LinearSteps& steps) {
    Filtered result;
    const std::optional<FilterState> start = start_filter(steps, result);
    if (!start) {
        return std::nullopt;
    }
    Graph& graph = steps.offset.graph();
    const std::size_t rows = steps.rows - result.starting_rows;
    const auto later = [&](Expr x) { return rows_from(x, result.starting_rows, rows); };
    const Expr own = placeholder(graph);
    const FilterState old = state_before(*start, own, rows);
    Expr v = later(steps.offset) + later(steps.slope) * old.m;
    Expr h = later(steps.slope) * old.q;
    for (std::size_t l = 0; l < steps.lags.size(); ++l) {
        v = v + later(steps.lags[l]) * old.f[l];
        h = h + later(steps.lags[l]) * old.g[l];
    }
    // h k has h once, so its range is exact.
    const Expr k = exp(-0.5 * log1p_square(h));
    const Expr hk = call(Op::sin, {call("atan", {h})});
    const Expr r = v * k;
    const Expr shift = r * hk;
    FilterState next{old.m - shift * old.q, old.q * k, {r * k}, {hk}};
    for (std::size_t l = 0; l + 1 < steps.lags.size(); ++l) {
        next.f.push_back(old.f[l] - shift * old.g[l]);
        next.g.push_back(old.g[l] * k);
    }
    std::vector<Expr> results = next.members();
    results.insert(results.end(), {r, h});
    std::optional<TracedFormula> traced = trace(results, own);
    if (!traced) {
        return std::nullopt;
    }
    const auto filter = std::make_shared<const Recurrence>(std::move(traced->formula), rows);
    const Expr run = call_routine(graph, *filter, traced->arguments);
    result.m = take_row(result_of(run, 0), rows - 1);
    result.q = take_row(result_of(run, 1), rows - 1);
    const Expr recursive = sum(square(result_of(run, results.size() - 2)));
    result.squares = with_dual_floor(
        result.squares + with_stretch_floor(recursive, steps, result.starting_rows), steps);
    // The slopes b follow the same recurrence, driven by d.
    LinearSteps slopes = steps;
    slopes.slope = graph.constant(0);
    slopes.offset = steps.slope;
    const Expr growth = sum(log1p_square(result_of(run, results.size() - 1)));
    result.log_q = -0.5 * with_dual_floor(growth - 2 * result.log_q, slopes, true);
    return result;
}

void replace_location(ModelIr& ir, std::size_t place, std::size_t j, const Filtered& filtered) {
    const Term term = ir.terms[place];
    const Expr scale = as_square(term).value_or(SquareTerm{}).scale.unbroadcast();
    ir.terms.erase(ir.terms.begin() + static_cast<std::ptrdiff_t>(place));
    Coordinate& x = ir.coordinates[j];
    ir.add(std::exchange(x.log_density, ir.graph.constant(0)), x.span);
    x.law = nullptr;
    std::vector<Expr> images(ir.coordinates.size());
    images[j] = filtered.m + filtered.q * x.value;
    ir.rewrite_terms(replacing_parameters(images));
    ir.change_originals(images);
    ir.add(term.weight.unbroadcast() * square(x.value / scale), term.span);
    ir.add(term.weight.unbroadcast() * square(sqrt(filtered.squares) / scale), term.span);
    ir.add(filtered.log_q, term.span);
    ir.log_jacobian = ir.log_jacobian + filtered.log_q;
    ir.notes.push_back(
        fmt::format("{} is measured from its best fit to the recurrence of {}, "
                    "which is then stable",
                    x.name, line_of(term.span)));
}

bool may_explode(const ResidualSteps& steps) {
    double gain = 0;
    for (const Expr lag : steps.lags) {
        gain += abs(lag).range().hi;
    }
    return gain > 1 + 1e-9;
}

/// Whether some coordinate served.
bool filter_term(ModelIr& ir, std::size_t place, const ResidualSteps& steps, Expr scale) {
    for (std::size_t j = 0; j < ir.coordinates.size(); ++j) {
        const Coordinate& x = ir.coordinates[j];
        if (x.integer || x.domain.lo > -largest || x.domain.hi < largest ||
            is_among_parts(x.value, {&scale, 1}) || is_among_parts(x.value, steps.lags)) {
            continue;
        }
        std::vector<bool> chosen(j + 1);
        chosen[j] = true;
        LinearParts parts(chosen);
        const std::optional<Coefficients> slopes = parts.coefficients(steps.offset);
        if (!slopes || slopes->empty()) {
            continue;
        }
        LinearSteps linear{steps, slopes->at(j)};
        linear.offset = parts.offset(steps.offset);
        if (const std::optional<Filtered> filtered = run_filter(linear)) {
            replace_location(ir, place, j, *filtered);
            return true;
        }
    }
    return false;
}

}  // namespace

void filter_locations(ModelIr& ir) {
    for (std::size_t place = ir.terms.size(); place-- > 0;) {
        const Term term = ir.terms[place];
        const std::optional<SquareTerm> squares = as_square(term);
        if (!squares || squares->scale.unbroadcast().size() > 1 ||
            term.weight.unbroadcast().size() > 1) {
            continue;
        }
        const Expr scale = squares->scale.unbroadcast();
        const auto steps = find_residual_steps(squares->residual, ir.coordinates.size());
        if (!steps) {
            continue;
        }
        if (may_explode(*steps) && filter_term(ir, place, *steps, scale)) {
            return;
        }
        const LinearSteps whole{*steps, ir.graph.constant(0)};
        const Expr total = with_dual_floor(
            with_stretch_floor(sum(square(squares->residual)), whole, whole.hidden), whole);
        ir.terms.erase(ir.terms.begin() + static_cast<std::ptrdiff_t>(place));
        ir.add(term.weight.unbroadcast() * square(sqrt(total) / scale), term.span);
    }
}

}  // namespace modelc
