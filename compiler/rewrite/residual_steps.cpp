// A model may carry its errors, its forecasts or both along a recurrence, and observe either. If
// the carried vector s is linear in its own past, and the residuals are +-(s + g) for a g that does
// not read s, then e = s + g follows a recurrence with the same coefficients.

#include "compiler/rewrite/residual_steps.hpp"

#include <algorithm>
#include <iterator>
#include <numeric>

#include "core/graph/linear_parts.hpp"
#include "core/graph/operators.hpp"
#include "core/graph/routines/recurrence.hpp"
#include "core/graph/traverse.hpp"

namespace modelc {
namespace {

constexpr std::size_t most_residual_lags = 3;

/// So many first rows may have formulas of their own.
constexpr std::size_t irregular_rows = 6;

/// Which result of a recurrence is read, and how many rows back.
struct LaggedRead {
    std::size_t result = 0;
    std::size_t lag = 0;
};

/// For the positions of outputs that are read in the rows from `first` on. A row that reads none
/// has -1, or if it is outside the recurrence and the lag reaches before the first row, any.
std::optional<LaggedRead> as_lagged_read(std::span<const double> positions, std::size_t first,
                                         std::size_t rows) {
    const std::size_t last = first + positions.size() - 1;
    if (positions.size() < 2 || positions.back() < 0) {
        return std::nullopt;
    }
    const auto position = static_cast<std::size_t>(positions.back());
    if (position % rows > last) {
        return std::nullopt;
    }
    const LaggedRead read{position / rows, last - position % rows};
    for (std::size_t t = std::max(first, read.lag); t <= last; ++t) {
        const double own = positions[t - first];
        if (own >= 0 && own != static_cast<double>(position + t - last)) {
            return std::nullopt;
        }
    }
    return read.lag <= most_residual_lags ? std::optional(read) : std::nullopt;
}

/// Equal to x^2 wherever x is defined.
Expr square_of_branches(Expr x) {
    if (x.is(Op::select)) {
        return select(x.argument(0), square_of_branches(x.argument(1)),
                      square_of_branches(x.argument(2)));
    }
    return x.is(Op::sqrt) ? x.argument(0) : square(x);
}

/// A recurrence that reads the past of one result only. In its steps, new parameters stand for that
/// past.
class CarriedVector {
public:
    CarriedVector(Expr call, std::size_t dimension)
        : graph_(call.graph()), rows_(routine_of(call)->rows()), dimension_(dimension) {
        write_steps(routine_of(call)->formula(), arguments_in(call.argument(0)));
    }

    [[nodiscard]] std::optional<ResidualSteps> steps_of(Expr residuals,
                                                        std::span<const Expr> outputs) const {
        const std::vector<Expr> lags = steps_.empty() ? steps_ : lags_of(steps_[carried_]);
        const std::size_t count = residuals.size();
        if (lags.empty() || count > rows_ || count <= irregular_rows) {
            return std::nullopt;
        }
        ResidualSteps found;
        Expr shift = outputs.size() == 1 ? shift_by_output(residuals, outputs[0], found) : Expr{};
        if (!shift) {
            found.hidden = rows_ - count;
            shift = shift_by_lags(residuals, outputs, lags, found);
        }
        if (!shift) {
            return std::nullopt;
        }
        // Putting -g for s, before any product is formed, lets equal data cancel.
        const std::size_t first = found.hidden;
        const std::size_t rows = found.rows = first + count;
        Expr step = rows_from(steps_[carried_], 0, rows);
        for (std::size_t lag = 1; lag <= most_residual_lags; ++lag) {
            step = substitute(step, past(lag), -delayed(shift, first + lag, rows));
        }
        for (const Expr lag : lags) {
            found.lags.push_back(rows_from(lag, 0, rows));
        }
        found.offset = step + delayed(shift, first, rows);
        return found;
    }

    /// Carries the squares of the vector in its place. It must not be negative.
    bool square_result(std::size_t result) {
        if (steps_.empty() || result != carried_) {
            return false;
        }
        Expr& step = steps_[carried_];
        for (std::size_t lag = 1; lag <= most_residual_lags; ++lag) {
            const Expr size = graph_.parameter(dimension_ + lag - 1, {0, largest}, false);
            step = substitute(substitute(step, past(lag), sqrt(size)), size, past(lag));
        }
        step = square_of_branches(step);
        return true;
    }

private:
    [[nodiscard]] Expr past(std::size_t lag) const {
        return graph_.parameter(dimension_ + lag - 1, {-largest, largest}, false);
    }

    /// It writes none if the recurrence is of another kind.
    void write_steps(const Formula& formula, const std::vector<Expr>& arguments) {
        if (std::any_of(arguments.begin(), arguments.end(), routine_of)) {
            return;
        }
        std::vector<Expr> registers;
        bool has_past = false;
        for (const Formula::Input& input : formula.inputs) {
            if (input.source == Formula::Input::Source::column) {
                registers.push_back(graph_.constant(input.entries));
            } else if (input.source == Formula::Input::Source::argument) {
                const std::vector<std::size_t> picks(input.entries.begin(), input.entries.end());
                registers.push_back(graph_.stack(arguments, picks));
            } else {
                const std::optional<LaggedRead> read = as_lagged_read(input.entries, 0, rows_);
                if (!read || read->lag == 0 || (has_past && read->result != carried_) ||
                    std::ranges::any_of(std::span(input.entries).first(read->lag),
                                        [](double position) { return position >= 0; })) {
                    return;
                }
                has_past = true;
                carried_ = read->result;
                registers.push_back(past(read->lag));
            }
        }
        registers.resize(formula.registers());
        formula.run(registers, [&](const Formula::Operation& operation, auto operands, Expr& made) {
            std::vector<Expr> given;
            for (const Expr* operand : operands) {
                given.push_back(*operand);
            }
            made = graph_.apply(*operation.function, given);
        });
        for (const std::size_t result : formula.results) {
            steps_.push_back(registers[result]);
        }
    }

    [[nodiscard]] LinearParts parts_in_past() const {
        std::vector<bool> chosen(dimension_);
        chosen.resize(dimension_ + most_residual_lags, true);
        return LinearParts(chosen);
    }

    /// The coefficient of each lag; none unless x is linear in them.
    [[nodiscard]] std::vector<Expr> lags_of(Expr x) const {
        const Coefficients found = parts_in_past().coefficients(x).value_or(Coefficients{});
        std::vector<Expr> lags;
        for (const auto& [index, coefficient] : found) {
            lags.resize(index - dimension_, graph_.constant(0));
            lags.push_back(coefficient);
        }
        return lags;
    }

    /// x after so many zeros, as far as `rows`.
    [[nodiscard]] Expr delayed(Expr x, std::size_t zeros, std::size_t rows) const {
        std::vector<double> has_begun(rows);
        std::vector<std::size_t> picks(rows);
        for (std::size_t t = zeros; t < rows; ++t) {
            has_begun[t] = 1;
            picks[t] = t - zeros;
        }
        return select(graph_.constant(has_begun), x.size() == 1 ? x : take_rows(x, picks), 0.0);
    }

    /// g, if the residuals add or subtract the rows of s from some row on.
    [[nodiscard]] Expr shift_by_output(Expr residuals, Expr output, ResidualSteps& found) const {
        const std::vector<double>& positions = output.argument(0).node().values;
        const std::size_t first = found.hidden =
            static_cast<std::size_t>(positions.front()) % rows_;
        const std::optional<LaggedRead> read = as_lagged_read(positions, first, rows_);
        const Expr line = substitute(residuals, output, past(1));
        const std::vector<Expr> sign = lags_of(line);
        if (!read || read->result != carried_ || read->lag != 0 || sign.empty() ||
            !(sign[0].is_constant(1) || sign[0].is_constant(-1))) {
            return {};
        }
        found.is_negated = sign[0].is_constant(-1);
        return sign[0] * parts_in_past().offset(line);
    }

    /// g, if the residuals read the past of s just as its own steps do.
    [[nodiscard]] Expr shift_by_lags(Expr residuals, std::span<const Expr> outputs,
                                     const std::vector<Expr>& lags, ResidualSteps& found) const {
        const std::size_t first = found.hidden;
        const std::size_t count = residuals.size();
        for (const Expr output : outputs) {
            const auto read = as_lagged_read(output.argument(0).node().values, first, rows_);
            if (!read || (read->lag > 0 && read->result != carried_)) {
                return {};
            }
            const Expr value =
                read->lag > 0 ? past(read->lag) : rows_from(steps_[read->result], first, count);
            residuals = substitute(residuals, output, value);
        }
        const std::vector<Expr> own = lags_of(residuals);
        for (const double sign : {1.0, -1.0}) {
            const auto agree = [&](Expr a, Expr b) {
                // A row's formula simplifies once the choices of the first rows are made.
                for (std::size_t t = 0; t <= irregular_rows; ++t) {
                    const std::size_t span = t < irregular_rows ? 1 : count - t;
                    if (sign * rows_from(a, t, span).unbroadcast() !=
                        rows_from(b, first + t, span).unbroadcast()) {
                        return false;
                    }
                }
                return true;
            };
            if (std::equal(own.begin(), own.end(), lags.begin(), lags.end(), agree)) {
                const LinearParts parts = parts_in_past();
                const Expr step = parts.offset(rows_from(steps_[carried_], first, count));
                const Expr line = sign * parts.offset(residuals);
                found.is_negated = sign < 0;
                return line - step;
            }
        }
        return {};
    }

    Graph& graph_;
    std::size_t rows_;
    std::size_t dimension_;
    std::size_t carried_ = 0;
    std::vector<Expr> steps_;  ///< One for each result.
};

}  // namespace

std::optional<ResidualSteps> find_residual_steps(Expr residuals, std::size_t dimension) {
    const std::vector<Expr> nodes = reachable(residuals);
    std::vector<Expr> outputs;
    std::copy_if(nodes.begin(), nodes.end(), std::back_inserter(outputs), is_output);
    // Each row must read the outputs of that row alone, so no scalar may be made of them.
    const auto is_foreign = [&](Expr x) {
        if (is_output(x)) {
            return x.argument(1) != outputs[0].argument(1) || x.size() != residuals.size();
        }
        return x.kind() == Kind::sum &&
               std::any_of(outputs.begin(), outputs.end(), [&](Expr output) {
                   return is_among_parts(output, {&x, 1});
               });
    };
    if (outputs.empty() || recurrence_of(outputs[0].argument(1)) == nullptr ||
        std::any_of(nodes.begin(), nodes.end(), is_foreign)) {
        return std::nullopt;
    }
    return CarriedVector(outputs[0].argument(1), dimension).steps_of(residuals, outputs);
}

std::optional<ResidualSteps> find_squared_steps(Expr output, std::size_t dimension) {
    const Recurrence* const recurrence =
        is_output(output) ? recurrence_of(output.argument(1)) : nullptr;
    if (recurrence == nullptr) {
        return std::nullopt;
    }
    const auto result = static_cast<std::size_t>(output.argument(0).value(0)) / recurrence->rows();
    CarriedVector carried(output.argument(1), dimension);
    const bool is_size = result_of(output.argument(1), result).range().lo >= 0;
    return is_size && carried.square_result(result) ? carried.steps_of(output, {&output, 1})
                                                    : std::nullopt;
}

Expr rows_from(Expr x, std::size_t first, std::size_t count) {
    std::vector<std::size_t> rows(count);
    std::iota(rows.begin(), rows.end(), first);
    return x.size() == 1 ? x : take_rows(x, rows);
}

}  // namespace modelc
