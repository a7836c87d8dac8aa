#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "core/graph/routines/routine.hpp"

namespace modelc {

/// Runs a formula for each row in turn. Its own inputs read the outputs of earlier rows.
class Recurrence final : public Routine {
public:
    Recurrence(Formula body, std::size_t steps);

    /// For any kind of number: number_of(constant) makes one, and run(registers) runs the formula.
    template <class Number, class NumberOf, class Run>
    std::vector<Number> in_turn(std::span<const Number> arguments, NumberOf number_of,
                                Run run) const {
        std::vector<Number> results(outputs(), number_of(0.0));
        std::vector<Number> registers(formula().registers(), number_of(0.0));
        for (std::size_t t = 0; t < rows(); ++t) {
            for (std::size_t k = 0; k < formula().inputs.size(); ++k) {
                const Formula::Input& input = formula().inputs[k];
                registers[k] = input.source == Source::column     ? number_of(input.entry(t))
                               : input.source == Source::argument ? arguments[input.number(t)]
                               : input.entry(t) < 0               ? number_of(undefined)
                                                                  : results[input.number(t)];
            }
            run(registers);
            for (std::size_t r = 0; r < formula().results.size(); ++r) {
                results[r * rows() + t] = registers[formula().results[r]];
            }
        }
        return results;
    }

    [[nodiscard]] std::vector<double> at_point(std::span<const double> arguments) const override;
    [[nodiscard]] std::vector<AffineForm> on_box(std::span<const AffineForm> arguments,
                                                 std::size_t coordinates,
                                                 Arithmetic arithmetic) const override;
    [[nodiscard]] double point_cost() const override;
    [[nodiscard]] double box_cost() const override;

private:
    using Source = Formula::Input::Source;

    /// The state is the latest few outputs of each result. Those of result r, newest first, are
    /// from first_[r] up to first_[r + 1].
    std::vector<std::size_t> first_;
};

/// Null unless x is a call of a recurrence.
inline const Recurrence* recurrence_of(Expr x) {
    return dynamic_cast<const Recurrence*>(routine_of(x));
}

}  // namespace modelc
