#include "runtime/tape/routine_steps.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "core/graph/routines/routine.hpp"

namespace modelc {
namespace {

/// One row of a node's fields, gradients and scores.
class FormRow {
public:
    FormRow(const FormPlace& place, double* memory, std::size_t row, std::size_t lanes)
        : first_(memory + (place.offset + row / lanes * place.step) * lanes + row % lanes),
          lanes_(lanes),
          slots_(place.slots) {}

    double& operator[](std::size_t k) const { return first_[k * lanes_]; }
    [[nodiscard]] double& gradient(std::size_t slot) const { return (*this)[field::count + slot]; }
    [[nodiscard]] double& score(std::size_t slot) const { return gradient(slots_ + slot); }

private:
    double* first_;
    std::size_t lanes_;
    std::size_t slots_;
};

std::size_t padded_rows(std::size_t rows, std::size_t lanes) {
    return (rows + lanes - 1) / lanes * lanes;
}

/// Slots past the last coordinate join the remainder, and share that coordinate's score.
AffineForm read_argument(const FormInput& input, const FormRow& row, std::size_t coordinates) {
    if (input.place.column != nullptr) {
        return AffineForm::constant(*input.place.column);
    }
    AffineForm x{{row[field::lo], row[field::hi], row[field::partial] == 0},
                 row[field::centre],
                 row[field::remainder]};
    for (std::size_t own = 0; own < input.place.slots; ++own) {
        const auto slot = static_cast<std::size_t>(input.user_slot[own]);
        if (slot < coordinates) {
            x.slopes[slot] = row.gradient(own);
        } else {
            x.remainder = (x.remainder + std::abs(row.gradient(own))) * (1 + 2 * epsilon);
            x.scores[coordinates - 1] += std::abs(row.gradient(own));
        }
        x.scores[std::min(slot, coordinates - 1)] += row.score(own);
    }
    AffineArithmetic(coordinates, 0, Arithmetic::fast).settle(x);
    return x;
}

void write_output(const AffineForm& x, const FormRow& row, std::size_t slots,
                  std::size_t coordinates) {
    const bool is_nowhere = x.range.empty();
    row[field::lo] = is_nowhere ? undefined : std::min(x.range.lo, largest);
    row[field::hi] = is_nowhere ? undefined : std::max(x.range.hi, -largest);
    // A form that has blown up would only overflow the sums and scores of the backward sweep.
    constexpr double vast = 1e40;
    const bool has_form = x.remainder < vast || x.remainder < 0.5 * x.radius;
    const double inflation = has_form ? 1 : std::max(1.0, most_score / x.radius);
    row[field::centre] = has_form ? x.centre : 0;
    row[field::remainder] = has_form ? x.remainder : infinity;
    row[field::radius] = has_form ? x.radius : infinity;
    row[field::partial] = x.range.total && !is_nowhere ? 0 : 1;
    for (std::size_t slot = 0; slot < slots; ++slot) {
        row.gradient(slot) = has_form && slot < coordinates ? x.slopes[slot] : 0;
        row.score(slot) =
            std::min(most_score, x.scores[std::min(slot, coordinates - 1)] * inflation);
    }
}

}  // namespace

void run_routine_at_points(const PointInstruction& step, double* memory, std::size_t lanes) {
    const auto& routine = static_cast<const Routine&>(*step.function);
    std::vector<double> arguments(step.rows);
    std::vector<double> outputs;
    for (std::size_t lane = 0; lane < lanes; ++lane) {
        bool is_new = lane == 0;
        for (std::size_t k = 0; k < arguments.size(); ++k) {
            const double x = memory[(step.operands[0].offset + k) * lanes + lane];
            is_new = is_new || x != arguments[k];
            arguments[k] = x;
        }
        if (is_new) {
            outputs = routine.at_point(arguments);
        }
        for (std::size_t k = 0; k < outputs.size(); ++k) {
            memory[(step.target + k) * lanes + lane] = outputs[k];
        }
    }
}

void run_routine_on_box(const FormInstruction& step, Arithmetic arithmetic, double* memory,
                        std::size_t lanes) {
    const std::size_t coordinates =
        std::clamp<std::size_t>(step.target.slots, 1, AffineForm::most_coordinates - 1);
    std::vector<AffineForm> arguments;
    for (std::size_t k = 0; k < step.input_count; ++k) {
        const FormInput& input = step.inputs[k];
        for (std::size_t row = 0; row < static_cast<std::size_t>(step.picks[k]); ++row) {
            arguments.push_back(
                read_argument(input, {input.place, memory, row, lanes}, coordinates));
        }
    }
    const std::vector<AffineForm> outputs =
        static_cast<const Routine&>(*step.function).on_box(arguments, coordinates, arithmetic);
    for (std::size_t row = 0; row < outputs.size(); ++row) {
        write_output(outputs[row], {step.target, memory, row, lanes}, step.target.slots,
                     coordinates);
    }
}

void gather_forms(const FormInstruction& step, double* memory, std::size_t lanes) {
    for (std::size_t row = 0; row < padded_rows(step.rows, lanes); ++row) {
        const FormRow from(step.inputs[0].place, memory, static_cast<std::size_t>(step.picks[row]),
                           lanes);
        const FormRow to(step.target, memory, row, lanes);
        for (std::size_t k = 0; k < field::count + 2 * step.target.slots; ++k) {
            to[k] = from[k];
        }
    }
}

}  // namespace modelc
