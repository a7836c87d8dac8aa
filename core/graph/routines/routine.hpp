#pragma once

// A routine makes many numbers from a few scalars, by work that is not row by row: a recurrence or
// an integral. In a graph it is three kinds of node, which all apply a function:
//     output(positions, call)    the rows, by a constant vector of positions
//     call = routine(list)       a scalar that stands for all the outputs
//     list(a, list(b, c))        the arguments; a call among them stands for all its outputs
// So an output is a row-by-row function of a constant and a scalar, and a rewrite that treats it as
// an unknown function is right. Only the evaluators look inside.

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "core/graph/routines/affine_form.hpp"
#include "core/graph/routines/formula.hpp"

namespace modelc {

/// Immutable, so threads share it. The nodes that call it keep it alive.
class Routine : public Function, public std::enable_shared_from_this<Routine> {
public:
    Routine(std::string_view kind, Formula body, std::size_t row_count);
    Routine(const Routine&) = delete;
    Routine& operator=(const Routine&) = delete;
    virtual ~Routine() = default;

    [[nodiscard]] const Formula& formula() const { return formula_; }
    [[nodiscard]] std::size_t rows() const { return rows_; }

    /// Result r of the formula in row t is output r * rows() + t.
    [[nodiscard]] std::size_t outputs() const { return rows_ * formula_.results.size(); }

    /// Throws ModelError where it cannot find the outputs.
    [[nodiscard]] virtual std::vector<double> at_point(std::span<const double> arguments) const = 0;

    /// For checks, which go so far from the posterior that a failure is no reason to refuse it.
    [[nodiscard]] std::vector<double> at_point_or_undefined(
        std::span<const double> arguments) const;

    /// The arguments and the results have slopes for the coordinates alone, which are at least one
    /// and fewer than AffineForm::most_coordinates.
    [[nodiscard]] virtual std::vector<AffineForm> on_box(std::span<const AffineForm> arguments,
                                                         std::size_t coordinates,
                                                         Arithmetic arithmetic) const = 0;
    [[nodiscard]] std::vector<Range> on_ranges(std::span<const Range> arguments,
                                               Arithmetic arithmetic) const;

    /// About how many nanoseconds a point and a box take.
    [[nodiscard]] virtual double point_cost() const = 0;
    [[nodiscard]] virtual double box_cost() const = 0;

private:
    Formula formula_;
    std::size_t rows_;
};

/// What is known of a call over the whole domain of the parameters.
struct RoutineCall {
    std::shared_ptr<const Routine> routine;
    std::vector<Range> ranges;
    std::vector<double> values;  ///< If its arguments are constant.
};

Expr call_routine(Graph& graph, const Routine& routine, std::span<const Expr> arguments);
Expr outputs_at(Expr call, std::vector<double> positions);

/// All the rows of one result of the formula.
Expr result_of(Expr call, std::size_t result);

/// Whether it is the function of any of the three kinds of node. It has no value of its own.
bool is_opaque(const Function& function);
bool is_output(Expr x);
bool is_argument_list(Expr x);

/// Null unless x is a call.
inline const Routine* routine_of(Expr x) {
    return x.node().routine_call ? x.node().routine_call->routine.get() : nullptr;
}

/// How many numbers an argument stands for.
inline std::size_t width_of(Expr argument) {
    return routine_of(argument) != nullptr ? routine_of(argument)->outputs() : 1;
}

/// The members of a call's list.
std::vector<Expr> arguments_in(Expr list);

/// For a graph's own use, on nodes whose function is opaque. An output of a constant call is a
/// constant; otherwise folding gives no expression.
Expr fold_opaque(const Function& function, std::span<const Expr> arguments);
void derive_opaque_facts(Graph& graph, Node& node);

}  // namespace modelc
