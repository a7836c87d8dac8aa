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

#include "compiler/rewrite/filtered_location.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <memory>
#include <numeric>
#include <optional>
#include <utility>
#include <vector>

#include "core/graph/linear_parts.hpp"
#include "core/graph/operators.hpp"
#include "core/graph/routines/recurrence.hpp"

namespace modelc {
namespace {

constexpr std::size_t most_filter_lags = 3;
constexpr std::size_t most_starting_rows = 6;

/// e[t] = sum(lags[l - 1][t] e[t - l]) + offset[t] + slope[t] x. The residual is +-(e - target).
struct LinearSteps {
    std::vector<Expr> lags;
    Expr offset;
    Expr slope;
    Expr target;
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
    std::vector<Expr> residuals;
    std::vector<Expr> log_q;  ///< Its parts.
    Expr floor;               ///< Under the residuals' sum of squares.
};

bool involves(Expr whole, Expr part) { return is_among_parts(part, {&whole, 1}); }

/// 0 unless the input always reads the element so many rows back.
std::size_t fixed_lag(const Formula::Input& input) {
    const std::size_t rows = input.entries.size();
    const std::size_t lag = input.entry(rows - 1) < 0 ? 0 : rows - 1 - input.number(rows - 1);
    for (std::size_t t = 0; t < rows; ++t) {
        if (input.entry(t) != (t < lag ? -1 : static_cast<double>(t - lag))) {
            return 0;
        }
    }
    return lag;
}

/// The formula as a vector, with parameter first_lag + l - 1 in place of the element l rows back.
Expr step_as_vector(Expr call, std::size_t first_lag) {
    Graph& graph = call.graph();
    const Formula& formula = routine_of(call)->formula();
    const std::vector<Expr> arguments = arguments_in(call.argument(0));
    if (formula.results.size() > 1 || std::any_of(arguments.begin(), arguments.end(), routine_of)) {
        return {};
    }
    std::vector<Expr> registers;
    for (const Formula::Input& input : formula.inputs) {
        if (input.source == Formula::Input::Source::column) {
            registers.push_back(graph.constant(input.entries));
        } else if (input.source == Formula::Input::Source::argument) {
            const std::vector<std::size_t> picks(input.entries.begin(), input.entries.end());
            registers.push_back(graph.stack(arguments, picks));
        } else if (const std::size_t lag = fixed_lag(input); lag > 0 && lag <= most_filter_lags) {
            registers.push_back(graph.parameter(first_lag + lag - 1, {-largest, largest}, false));
        } else {
            return {};
        }
    }
    registers.resize(formula.registers());
    formula.run(registers, [&](const Formula::Operation& operation, auto operands, Expr& result) {
        std::vector<Expr> given;
        for (const Expr* operand : operands) {
            given.push_back(*operand);
        }
        result = graph.apply(*operation.function, given);
    });
    return registers[formula.results[0]];
}

std::optional<LinearSteps> linear_steps(Expr step, std::size_t coordinate, std::size_t first_lag,
                                        Expr target) {
    std::vector<bool> chosen(first_lag);
    chosen[coordinate] = true;
    chosen.resize(first_lag + most_filter_lags, true);
    LinearParts parts(chosen);
    const std::optional<Coefficients> found = parts.coefficients(step);
    if (!found || !found->contains(coordinate)) {
        return std::nullopt;
    }
    LinearSteps steps{{}, parts.offset(step), found->at(coordinate), target};
    double gain = 0;
    for (auto lag = found->lower_bound(first_lag); lag != found->end(); ++lag) {
        steps.lags.resize(lag->first - first_lag, step.graph().constant(0));
        steps.lags.push_back(lag->second);
        gain += abs(lag->second).range().hi;
    }
    return gain > 1 + 1e-9 ? std::optional(steps) : std::nullopt;
}

Expr some_rows(Expr x, std::size_t first, std::size_t count) {
    std::vector<std::size_t> rows(count);
    std::iota(rows.begin(), rows.end(), first);
    return x.size() == 1 ? x : take_rows(x, rows);
}

/// The first rows are fitted outright, up to one whose d is a number other than 0. Since
/// d = b[t] - sum(A b[t - l]), that keeps |b| above |d| / (1 + sum |A|).
std::optional<FilterState> start_filter(const LinearSteps& steps, std::size_t rows,
                                        Filtered& result) {
    const std::size_t order = steps.lags.size();
    Graph& graph = steps.offset.graph();
    std::vector<Expr> a;
    std::vector<Expr> b;
    Expr squares = graph.constant(0);
    Expr products = graph.constant(0);
    for (std::size_t t = 0; t < most_starting_rows && t + 2 < rows; ++t) {
        const Expr d = some_rows(steps.slope, t, 1);
        a.push_back(some_rows(steps.offset, t, 1));
        b.push_back(d);
        Expr gain = graph.constant(1);
        for (std::size_t l = 1; l <= std::min(t, order); ++l) {
            const Expr lag = some_rows(steps.lags[l - 1], t, 1);
            a[t] = a[t] + lag * a[t - l];
            b[t] = b[t] + lag * b[t - l];
            gain = call(Op::max, {gain, abs(lag)});
        }
        squares = squares + square(b[t]);
        products = products + b[t] * (some_rows(steps.target, t, 1) - a[t]);
        if (t + 1 < order || !d.is_finite_constant() || d.value() == 0) {
            continue;
        }
        const double room = std::log(static_cast<double>(order + 2) / std::abs(d.value()));
        result.log_q = {at_most(-0.5 * log(squares), log(gain) + room)};
        FilterState state{products / squares, 1.0 / sqrt(squares)};
        std::vector<Expr> residuals;
        for (std::size_t s = 0; s <= t; ++s) {
            residuals.push_back(a[s] + b[s] * state.m - some_rows(steps.target, s, 1));
        }
        for (std::size_t l = 0; l < order; ++l) {
            state.f.push_back(a[t - l] + b[t - l] * state.m);
            state.g.push_back(b[t - l] * state.q);
        }
        result.residuals = {graph.broadcast(graph.stack(residuals), t + 1)};
        return state;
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

/// Undoing the recurrence on the residuals leaves u + d x, and stretches them by at most
/// 1 + sum |A|. So the least squares fit of u by d gives a floor that needs no steps.
Expr floor_of_squares(const LinearSteps& steps, std::size_t first, std::size_t rows) {
    Graph& graph = steps.offset.graph();
    const Expr d = graph.broadcast(some_rows(steps.slope, first, rows), rows);
    Expr u = some_rows(steps.offset - steps.target, first, rows);
    Expr stretch = graph.constant(1);
    for (std::size_t l = 1; l <= steps.lags.size(); ++l) {
        const Expr lag = some_rows(steps.lags[l - 1], first, rows).unbroadcast();
        if (lag.size() > 1 || !d.is_finite_constant() || d.is_constant(0)) {
            return graph.constant(0);
        }
        u = u + lag * some_rows(steps.target, first - l, rows);
        stretch = stretch + abs(lag);
    }
    constexpr double beyond_rounding = 0.999;
    const Expr misfit = u - d * sum(u * (d / sum(square(d))));
    return beyond_rounding * sum(square(misfit)) / square(stretch);
}

std::optional<Filtered> run_filter(const LinearSteps& steps, std::size_t all_rows) {
    Filtered result;
    const std::optional<FilterState> start = start_filter(steps, all_rows, result);
    if (!start) {
        return std::nullopt;
    }
    Graph& graph = steps.offset.graph();
    const std::size_t rows = all_rows - result.residuals[0].size();
    const auto later = [&](Expr x) { return some_rows(x, all_rows - rows, rows); };
    const Expr own = placeholder(graph);
    const FilterState old = state_before(*start, own, rows);
    Expr v = later(steps.offset - steps.target) + later(steps.slope) * old.m;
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
    FilterState next{old.m - shift * old.q, old.q * k, {r * k + later(steps.target)}, {hk}};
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
    result.floor = floor_of_squares(steps, all_rows - rows, rows);
    result.m = take_row(result_of(run, 0), rows - 1);
    result.q = take_row(result_of(run, 1), rows - 1);
    result.residuals.push_back(result_of(run, results.size() - 2));
    result.log_q.push_back(-0.5 * log1p_square(result_of(run, results.size() - 1)));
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
    Expr squares = ir.graph.constant(0);
    for (const Expr residual : filtered.residuals) {
        squares = squares + sum(square(residual));
    }
    squares = call(Op::within, {squares, call(Op::hull, {filtered.floor, infinity})});
    ir.add(term.weight.unbroadcast() * square(sqrt(squares) / scale), term.span);
    for (const Expr part : filtered.log_q) {
        ir.add(part, term.span);
        ir.log_jacobian = ir.log_jacobian + sum(part);
    }
    ir.notes.push_back(
        fmt::format("{} is measured from its best fit to the recurrence of {}, "
                    "which is then stable",
                    x.name, line_of(term.span)));
}

bool is_whole_recurrence(Expr x) {
    return is_output(x) && recurrence_of(x.argument(1)) != nullptr &&
           x == result_of(x.argument(1), 0);
}

bool filter_term(ModelIr& ir, std::size_t place) {
    const std::optional<SquareTerm> squares = as_square(ir.terms[place]);
    if (!squares || squares->scale.unbroadcast().size() > 1 ||
        ir.terms[place].weight.unbroadcast().size() > 1) {
        return false;
    }
    Expr e = squares->residual;
    Expr target = ir.graph.constant(0);
    if (e.is(Op::subtract)) {
        const std::size_t side = is_whole_recurrence(e.argument(0)) ? 0 : 1;
        target = e.argument(1 - side);
        e = e.argument(side);
    }
    const std::size_t dimension = ir.coordinates.size();
    const Expr step = is_whole_recurrence(e) ? step_as_vector(e.argument(1), dimension) : Expr{};
    for (std::size_t j = 0; step && j < dimension; ++j) {
        const Coordinate& x = ir.coordinates[j];
        if (x.integer || x.domain.lo > -largest || x.domain.hi < largest ||
            involves(target, x.value) || involves(squares->scale, x.value)) {
            continue;
        }
        const std::optional<LinearSteps> steps = linear_steps(step, j, dimension, target);
        if (const std::optional<Filtered> filtered =
                steps ? run_filter(*steps, e.size()) : std::nullopt) {
            replace_location(ir, place, j, *filtered);
            return true;
        }
    }
    return false;
}

}  // namespace

void filter_locations(ModelIr& ir) {
    for (std::size_t place = 0; place < ir.terms.size() && !filter_term(ir, place); ++place) {
    }
}

}  // namespace modelc
