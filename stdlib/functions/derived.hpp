#pragma once

#include <cstddef>
#include <span>
#include <string_view>

#include "core/graph/graph.hpp"

namespace modelc {

/// A built-in function that is a formula on the graph, so that the graph's views see through it.
/// It hides a function of the same name in the table of functions.
struct DerivedFunction {
    std::string_view signature;  ///< "hypot(x, y)"
    std::size_t arity = 1;
    Expr (*formula)(std::span<const Expr> arguments) = nullptr;
    std::size_t steps_per_row = 8;  ///< What folding it on data costs the compiler.

    [[nodiscard]] std::string_view name() const { return signature.substr(0, signature.find('(')); }
};

std::span<const DerivedFunction> derived_functions();

/// Null if there is none.
const DerivedFunction* find_derived_function(std::string_view name);

}  // namespace modelc
