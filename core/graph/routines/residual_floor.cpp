// Write the recurrence as L e = u + d x, with L banded. For any w with w . d = 0,
//     w . u = (L' w) . e,   so   |e|^2 >= (w . u)^2 / |L' w|^2,
// by Cauchy and Schwarz. No step is run, so no error grows, however explosive the recurrence. At a
// point the best w solves L L' w = u + d x, and attains the least sum of squares. On a box, w is
// chosen in doubles, and only the inequality is evaluated in affine arithmetic.

#include "core/graph/routines/residual_floor.hpp"

#include <algorithm>
#include <cmath>
#include <memory>
#include <numeric>
#include <optional>
#include <utility>
#include <vector>

#include "core/graph/operators.hpp"
#include "core/graph/routines/routine.hpp"

namespace modelc {
namespace {

using Column = std::vector<double>;

double dot_product(const Column& a, const Column& b) {
    return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

void add_multiple(Column& total, double factor, const Column& part) {
    std::transform(total.begin(), total.end(), part.begin(), total.begin(),
                   [&](double a, double b) { return a + factor * b; });
}

/// u, d and the coefficients of the lags, on a box. A row that has no forms is all zeros.
struct StepForms {
    std::size_t rows = 0;
    std::size_t order = 0;
    std::vector<AffineForm> forms;
    std::vector<bool> is_used;
    bool has_slope = false;

    [[nodiscard]] const AffineForm& offset(std::size_t t) const { return forms[t * (order + 2)]; }
    [[nodiscard]] const AffineForm& slope(std::size_t t) const { return (&offset(t))[1]; }
    [[nodiscard]] const AffineForm& lag(std::size_t t, std::size_t l) const {
        return (&offset(t))[1 + l];
    }

    /// L[t, t - l] at the centre.
    [[nodiscard]] double band(std::size_t t, std::size_t l) const {
        return l == 0 ? 1 : l <= std::min(t, order) ? -lag(t, l).centre : 0;
    }

    template <class Read>
    [[nodiscard]] Column column(Read read) const {
        Column values(rows);
        for (std::size_t t = 0; t < rows; ++t) {
            values[t] = read(t);
        }
        return values;
    }
};

/// Cholesky's factor of L L' at the centre of the box. The diagonal is raised by what the widths of
/// each row add to |L' w|^2, which also keeps it well conditioned.
class StepCovariance {
public:
    explicit StepCovariance(const StepForms& steps)
        : steps_(steps), factor_(steps.rows * (steps.order + 1)) {
        const Column u = steps.column([&](std::size_t t) { return steps.offset(t).centre; });
        const double typical = dot_product(u, u) / static_cast<double>(steps.rows) + smallest;
        for (std::size_t t = 0; t < steps.rows; ++t) {
            for (std::size_t back = std::min(t, steps.order) + 1; back-- > 0;) {
                double entry = back == 0 ? doubt(t, typical) : 0;
                for (std::size_t l = back; l <= std::min(t, steps.order); ++l) {
                    entry += steps.band(t, l) * steps.band(t - back, l - back);
                    entry -= l > back ? at(t, l) * at(t - back, l - back) : 0;
                }
                factor_[t * (steps.order + 1) + back] = !steps.is_used[t]
                                                            ? (back == 0 ? infinity : 0)
                                                        : back == 0 ? std::sqrt(entry)
                                                                    : entry / at(t - back, 0);
            }
        }
    }

    /// Divides by the factor, and by its transpose. An unused row gets 0.
    [[nodiscard]] Column whiten(Column x) const {
        for (std::size_t t = 0; t < x.size(); ++t) {
            for (std::size_t l = 1; l <= std::min(t, steps_.order); ++l) {
                x[t] -= at(t, l) * x[t - l];
            }
            x[t] /= at(t, 0);
        }
        return x;
    }
    [[nodiscard]] Column weights(Column x) const {
        for (std::size_t t = x.size(); t-- > 0;) {
            for (std::size_t l = 1; l <= steps_.order && t + l < x.size(); ++l) {
                x[t] -= at(t + l, l) * x[t + l];
            }
            x[t] /= at(t, 0);
        }
        return x;
    }

private:
    [[nodiscard]] double at(std::size_t t, std::size_t back) const {
        return factor_[t * (steps_.order + 1) + back];
    }

    [[nodiscard]] double doubt(std::size_t t, double typical_square) const {
        constexpr double least_doubt = 1e-10;
        double widths = 0;
        double length = 1;
        for (std::size_t l = 1; l <= steps_.order; ++l) {
            widths += steps_.lag(t, l).radius;
            length += steps_.band(t, l) * steps_.band(t, l);
        }
        const double remainder = steps_.offset(t).remainder;
        return widths * widths + length * (least_doubt + remainder * remainder / typical_square);
    }

    const StepForms& steps_;
    Column factor_;
};

/// w = main - k spare, with the k that makes w . d = 0. That is about 0 at the centre.
struct DualWeights {
    Column main;
    Column spare;  ///< Empty if d is 0.
};

/// They suit the point of the box at which u fits best, which coordinate descent finds.
DualWeights choose_weights(const StepForms& steps, std::size_t coordinates) {
    constexpr int sweeps = 6;
    const StepCovariance covariance(steps);
    const Column d =
        covariance.whiten(steps.column([&](std::size_t t) { return steps.slope(t).centre; }));
    const double length = dot_product(d, d);
    const auto misfit_of = [&](auto read) {
        Column x = covariance.whiten(steps.column(read));
        add_multiple(x, length > 0 ? -dot_product(x, d) / length : 0, d);
        return x;
    };
    Column misfit = misfit_of([&](std::size_t t) { return steps.offset(t).centre; });
    std::vector<Column> moves(coordinates);
    for (std::size_t j = 0; j < coordinates; ++j) {
        moves[j] = misfit_of([&](std::size_t t) { return steps.offset(t).slopes[j]; });
    }
    Column point(coordinates);
    for (std::size_t turn = 0; turn < sweeps * coordinates; ++turn) {
        const std::size_t j = turn % coordinates;
        if (const double size = dot_product(moves[j], moves[j]); size > 0) {
            const double next =
                std::clamp(point[j] - dot_product(misfit, moves[j]) / size, -1.0, 1.0);
            add_multiple(misfit, next - std::exchange(point[j], next), moves[j]);
        }
    }
    return {covariance.weights(misfit), length > 0 ? covariance.weights(d) : Column{}};
}

double proved_floor(const StepForms& steps, const DualWeights& chosen,
                    const AffineArithmetic& affine) {
    const auto of = [&](Op op, const auto&... operands) {
        AffineForm result;
        affine.apply(function(op), std::array{&operands...}, result);
        return result;
    };
    const AffineForm zero = AffineForm::constant(0);
    const auto weighted = [&](const Column& w, auto part) {
        AffineForm total = zero;
        for (std::size_t t = 0; t < w.size(); ++t) {
            total = affine.plus_multiple(total, w[t], (steps.*part)(t));
        }
        return total;
    };
    AffineForm k = zero;
    if (!chosen.spare.empty()) {
        k = of(Op::divide, weighted(chosen.main, &StepForms::slope),
               weighted(chosen.spare, &StepForms::slope));
    }
    const AffineForm along = of(Op::subtract, weighted(chosen.main, &StepForms::offset),
                                of(Op::multiply, k, weighted(chosen.spare, &StepForms::offset)));
    if (!k.range.total || !(along.range.lo > 0)) {
        return 0;
    }
    const auto transposed = [&](const Column& w, std::size_t t) {
        AffineForm entry = AffineForm::constant(w[t]);
        for (std::size_t l = 1; l <= steps.order && t + l < steps.rows; ++l) {
            entry = affine.plus_multiple(entry, -w[t + l], steps.lag(t + l, l));
        }
        return entry;
    };
    AffineForm length = zero;
    for (std::size_t t = 0; t < steps.rows; ++t) {
        AffineForm entry = transposed(chosen.main, t);
        if (!chosen.spare.empty()) {
            entry = of(Op::subtract, entry, of(Op::multiply, k, transposed(chosen.spare, t)));
        }
        length = affine.plus_multiple(length, 1, of(Op::square, entry));
    }
    // a^2 / b >= s (2 a - s b) for any s > 0, and that lets the slopes of a and b cancel.
    const double s = along.range.lo / length.range.hi;
    const double gain = affine.plus_multiple(along, -0.5 * s, length).range.lo;
    const double floor = std::fmax(2 * s * gain, s * along.range.lo) * (1 - 8 * epsilon);
    return s > 1e-150 && floor > 1e-290 && floor < infinity ? floor : 0;
}

/// Its one output stands for the sum of squares, which only its floor is asked of.
class ResidualFloor final : public Routine {
public:
    ResidualFloor(Formula body, std::size_t first, std::size_t steps)
        : Routine("residual_floor", {{}, {}, {0}}, 1),
          body_(std::move(body)),
          first_(first),
          steps_(steps) {}

    [[nodiscard]] std::vector<double> at_point(std::span<const double> /*unused*/) const override {
        return {largest};
    }

    [[nodiscard]] std::vector<AffineForm> on_box(std::span<const AffineForm> arguments,
                                                 std::size_t coordinates,
                                                 Arithmetic arithmetic) const override {
        const AffineArithmetic affine(coordinates, 0, arithmetic);
        const StepForms steps = enclose_steps(arguments, affine);
        const DualWeights chosen = choose_weights(steps, coordinates);
        const bool is_usable = steps.has_slope != chosen.spare.empty() &&
                               std::isfinite(dot_product(chosen.main, chosen.main) +
                                             dot_product(chosen.spare, chosen.spare));
        return {
            AffineForm::of_range({is_usable ? proved_floor(steps, chosen, affine) : 0, infinity})};
    }

    [[nodiscard]] double point_cost() const override { return 0; }
    [[nodiscard]] double box_cost() const override {
        return 60 * static_cast<double>(steps_ * (body_.registers() + 3 * body_.results.size()));
    }

private:
    [[nodiscard]] StepForms enclose_steps(std::span<const AffineForm> arguments,
                                          const AffineArithmetic& affine) const {
        const std::size_t width = body_.results.size();
        StepForms steps{steps_, width - 2, {}, std::vector<bool>(steps_)};
        steps.forms.resize(steps_ * width, AffineForm::constant(0));
        std::vector<AffineForm> registers(body_.registers());
        for (std::size_t t = first_; t < steps_; ++t) {
            for (std::size_t k = 0; k < body_.inputs.size(); ++k) {
                const Formula::Input& input = body_.inputs[k];
                registers[k] = input.source == Formula::Input::Source::column
                                   ? AffineForm::constant(input.entry(t))
                                   : arguments[input.number(t)];
            }
            body_.run(registers,
                      [&](const Formula::Operation& operation, auto operands, AffineForm& result) {
                          affine.apply(*operation.function, operands, result);
                      });
            steps.is_used[t] =
                std::all_of(body_.results.begin(), body_.results.end(),
                            [&](std::size_t r) { return registers[r].radius < 1e100; });
            for (std::size_t r = 0; steps.is_used[t] && r < width; ++r) {
                steps.forms[t * width + r] = registers[body_.results[r]];
            }
            const Range rise = steps.slope(t).range;
            steps.has_slope = steps.has_slope || rise.lo != 0 || rise.hi != 0;
        }
        return steps;
    }

    Formula body_;  ///< Its results are u, d and the coefficient of each lag.
    std::size_t first_;
    std::size_t steps_;
};

}  // namespace

Expr residual_floor(Expr offset, Expr slope, std::span<const Expr> lags, std::size_t first,
                    std::size_t rows) {
    Graph& graph = offset.graph();
    std::vector<Expr> results{offset, slope};
    results.insert(results.end(), lags.begin(), lags.end());
    std::optional<TracedFormula> traced = trace(results, placeholder(graph));
    if (!traced || traced->arguments.empty()) {
        return {};
    }
    const auto floor =
        std::make_shared<const ResidualFloor>(std::move(traced->formula), first, rows);
    return result_of(call_routine(graph, *floor, traced->arguments), 0);
}

}  // namespace modelc
