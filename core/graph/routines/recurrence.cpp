// Bounds on a recurrence carry affine forms along its steps. If each step's error were only a
// remainder, it would grow by the absolute values of all the paths through the formula: by 1 + a in
// q + a (r - q), where the truth shrinks by 1 - a. So the errors of the state are unknowns of the
// forms, and follow the step's own derivative. After each step, the old errors and the new are
// enclosed in one parallelepiped, turned to fit the largest of them (Lohner's QR method).

#include "core/graph/routines/recurrence.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <utility>

namespace modelc {
namespace {

constexpr std::size_t most_state = AffineForm::most_errors;
using StateVector = std::array<double, most_state>;

/// The errors of a state are the sums of these vectors, each times a number in [-1, 1].
class ErrorGenerators {
public:
    ErrorGenerators(std::span<AffineForm> state, const AffineArithmetic& affine)
        : state_(state), affine_(affine), size_(state.size()) {
        for (std::size_t i = 0; i < size_; ++i) {
            units_[i] = affine.slack(state[i]);
            is_shared_[i] = units_[i] > 1e-290 && units_[i] < 1e290;
            for (std::size_t g = 0; is_shared_[i] && g < 2 * size_; ++g) {
                exact_[g][i] = g < size_        ? state[i].slopes[affine.coordinates + g]
                               : g == size_ + i ? state[i].remainder
                                                : 0;
                left_[g][i] = exact_[g][i] / units_[i];
            }
        }
    }

    /// Rewrites the state with as many generators as it has members. Whatever basis is used, each
    /// old generator is a combination of it plus a residual, which goes to the remainder.
    void reduce() {
        constexpr double rounding = 4 * most_state * epsilon;
        std::array<StateVector, most_state> basis{};
        std::array<StateVector, 2 * most_state> amounts{};
        StateVector widths{};
        for (std::size_t k = 0; k < size_; ++k) {
            const StateVector direction = longest_direction();
            for (std::size_t g = 0; g < 2 * size_; ++g) {
                amounts[g][k] = dot(direction, left_[g]);
                widths[k] += std::abs(amounts[g][k]);
                for (std::size_t i = 0; i < size_; ++i) {
                    left_[g][i] -= amounts[g][k] * direction[i];
                }
            }
            for (std::size_t i = 0; i < size_; ++i) {
                basis[i][k] = is_shared_[i] ? units_[i] * direction[i] : 0;
            }
        }
        for (std::size_t i = 0; i < size_; ++i) {
            double residual = is_shared_[i] ? 0 : units_[i];
            for (std::size_t g = 0; g < 2 * size_; ++g) {
                residual += std::abs(exact_[g][i] - dot(basis[i], amounts[g]));
            }
            double spread = 0;
            for (std::size_t k = 0; k < size_; ++k) {
                spread +=
                    std::abs(state_[i].slopes[affine_.coordinates + k] = basis[i][k] * widths[k]);
            }
            state_[i].remainder = residual + rounding * (residual + spread + units_[i]);
            affine_.settle(state_[i]);
        }
    }

private:
    [[nodiscard]] double dot(const StateVector& a, const StateVector& b) const {
        return std::inner_product(a.begin(), a.begin() + size_, b.begin(), 0.0);
    }

    [[nodiscard]] StateVector longest_direction() const {
        StateVector longest{};
        double most = 1e-20;
        for (std::size_t g = 0; g < 2 * size_; ++g) {
            if (const double square = dot(left_[g], left_[g]); square > most) {
                most = square;
                longest = left_[g];
            }
        }
        const double scale = 1 / std::sqrt(most);
        std::for_each(longest.begin(), longest.end(), [&](double& x) { x *= scale; });
        return longest;
    }

    std::span<AffineForm> state_;
    const AffineArithmetic& affine_;
    std::size_t size_;
    StateVector units_{};
    std::array<bool, most_state> is_shared_{};
    std::array<StateVector, 2 * most_state> exact_{};
    std::array<StateVector, 2 * most_state> left_{};  ///< In units, less their parts in the basis.
};

void share_errors(std::span<AffineForm> state, const AffineArithmetic& affine) {
    if (state.size() != 1) {
        return ErrorGenerators(state, affine).reduce();
    }
    if (const double slack = affine.slack(state[0]); slack < infinity) {
        state[0].slopes[affine.coordinates] = slack;
        state[0].remainder = 0;
        affine.settle(state[0]);
    }
}

/// Falls back on the range, where that says more than the form.
void tidy_result(AffineForm& x, const AffineArithmetic& affine) {
    const double slack = affine.slack(x);
    affine.limit_scores(x, slack);
    if (slack > 0.5 * x.range.hi - 0.5 * x.range.lo) {
        affine.flatten(x);
    }
}

void drop_shared_errors(AffineForm& x, const AffineArithmetic& affine) {
    x.remainder = affine.slack(x);
    std::fill_n(x.slopes.begin() + affine.coordinates, affine.errors, 0);
    affine.settle(x);
}

}  // namespace

Recurrence::Recurrence(Formula body, std::size_t steps)
    : Routine("recurrence", std::move(body), steps) {
    // Longer lags are read as outputs, whose errors are their own.
    const std::size_t results = formula().results.size();
    std::vector<std::size_t> depths(results);
    std::size_t total = 0;
    for (std::size_t lag = 1; lag <= most_state; ++lag) {
        for (const Formula::Input& input : formula().inputs) {
            for (std::size_t t = lag; input.source == Source::own && t < steps; ++t) {
                if (input.entry(t) < 0 || input.number(t) % steps + lag != t) {
                    continue;
                }
                std::size_t& depth = depths[input.number(t) / steps];
                if (input.entries.size() > 1 && total + lag - depth <= most_state) {
                    total += lag - std::exchange(depth, lag);
                }
            }
        }
    }
    first_.resize(results + 1);
    std::partial_sum(depths.begin(), depths.end(), first_.begin() + 1);
}

std::vector<double> Recurrence::at_point(std::span<const double> arguments) const {
    return in_turn(
        arguments, [](double x) { return x; },
        [&](std::vector<double>& registers) { formula().run_at_point(registers); });
}

std::vector<AffineForm> Recurrence::on_box(std::span<const AffineForm> arguments,
                                           std::size_t coordinates, Arithmetic arithmetic) const {
    const AffineArithmetic affine(coordinates, first_.back(), arithmetic);
    std::vector<AffineForm> results(outputs());
    std::vector<AffineForm> state(first_.back());
    std::vector<AffineForm> registers(formula().registers());
    const auto earlier = [&](std::size_t position, std::size_t t) -> const AffineForm& {
        const std::size_t r = position / rows();
        const std::size_t place = first_[r] + (t - 1 - position % rows());
        return place < first_[r + 1] ? state[place] : results[position];
    };
    for (std::size_t t = 0; t < rows(); ++t) {
        for (std::size_t k = 0; k < formula().inputs.size(); ++k) {
            const Formula::Input& input = formula().inputs[k];
            if (input.source == Source::own) {
                registers[k] = input.entry(t) < 0 ? AffineForm::constant(undefined)
                                                  : earlier(input.number(t), t);
            } else if (t == 0 || input.entries.size() > 1) {
                registers[k] = input.source == Source::column ? AffineForm::constant(input.entry(t))
                                                              : arguments[input.number(t)];
            }
        }
        formula().run(registers,
                      [&](const Formula::Operation& operation, auto operands, AffineForm& result) {
                          affine.apply(*operation.function, operands, result);
                      });
        for (std::size_t r = 0; r < formula().results.size(); ++r) {
            AffineForm& result = results[r * rows() + t] = registers[formula().results[r]];
            tidy_result(result, affine);
            for (std::size_t place = first_[r + 1]; place > first_[r]; --place) {
                state[place - 1] = place - 1 > first_[r] ? state[place - 2] : result;
            }
            drop_shared_errors(result, affine);
        }
        share_errors(state, affine);
    }
    return results;
}

double Recurrence::point_cost() const {
    double step = 1.5 * static_cast<double>(formula().registers());
    for (const Formula::Operation& operation : formula().operations) {
        const Op kind = operation.function->op;
        step += kind == Op::other || kind == Op::power ? 30
                : kind >= Op::sqrt && kind <= Op::cos  ? 15
                                                       : 0;
    }
    return step * static_cast<double>(rows());
}

double Recurrence::box_cost() const {
    const auto state = static_cast<double>(first_.back());
    double step = 40 * state * state + 10 * static_cast<double>(formula().inputs.size());
    for (const Formula::Operation& operation : formula().operations) {
        const Op kind = operation.function->op;
        step += kind == Op::other || (kind >= Op::power && kind <= Op::cos) ? 400 : 60;
    }
    return step * static_cast<double>(rows());
}

}  // namespace modelc
