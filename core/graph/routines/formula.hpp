#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "core/graph/graph.hpp"

namespace modelc {

/// The body of a routine: operations on single numbers, which are run again for each row. Its
/// registers hold the inputs, and then the result of each operation.
struct Formula {
    struct Input {
        enum class Source : std::uint8_t {
            column,    ///< The entry itself.
            argument,  ///< The routine's argument of that number.
            own        ///< An earlier output of that number, or -1; or the variable of an integral.
        };

        Source source = Source::column;
        std::vector<double> entries;  ///< One for each row, or one for all.

        [[nodiscard]] double entry(std::size_t row) const {
            return entries[entries.size() == 1 ? 0 : row];
        }
        [[nodiscard]] std::size_t number(std::size_t row) const {
            return static_cast<std::size_t>(entry(row));
        }
    };

    struct Operation {
        const Function* function = nullptr;
        std::array<std::size_t, max_arity> operands{};
        bool serves_bounds_only = false;  ///< It leads only to the enclosure of a `within`.
    };

    std::vector<Input> inputs;
    std::vector<Operation> operations;
    std::vector<std::size_t> results;

    [[nodiscard]] std::size_t registers() const { return inputs.size() + operations.size(); }

    /// Fills the registers after the inputs, by apply(operation, pointers to its operands, result).
    template <class Number, class Apply>
    void run(std::vector<Number>& values, Apply apply) const {
        std::array<const Number*, max_arity> operands{};
        for (std::size_t k = 0; k < operations.size(); ++k) {
            const Operation& operation = operations[k];
            for (std::size_t j = 0; j < operation.function->arity; ++j) {
                operands[j] = &values[operation.operands[j]];
            }
            apply(operation,
                  std::span<const Number* const>(operands.data(), operation.function->arity),
                  values[inputs.size() + k]);
        }
    }

    void run_at_point(std::vector<double>& values) const;
};

/// A formula, with the scalars of the graph that it reads.
struct TracedFormula {
    Formula formula;
    std::vector<Expr> arguments;
};

/// A scalar that stands for the variable of an integral, or for the call whose outputs a recurrence
/// reads, while the body is built. No two are equal.
Expr placeholder(Graph& graph, Range domain = {});

bool is_among_parts(Expr part, std::span<const Expr> wholes);

/// The formula of expressions that are computed row by row from a placeholder. Nothing if its rows
/// are combined, or if another routine reads it.
std::optional<TracedFormula> trace(std::span<const Expr> results, Expr own);

}  // namespace modelc
