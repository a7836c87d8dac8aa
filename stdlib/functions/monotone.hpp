#pragma once

#include <array>
#include <cstdint>
#include <initializer_list>
#include <string_view>

#include "core/graph/graph.hpp"
#include "stdlib/functions/laws/mass.hpp"

namespace modelc {

/// How a function moves as an argument grows. Two follow the sign of the last argument.
enum class Sense : std::uint8_t { rising, falling, with_last, against_last };

/// On one of the arguments before the last.
struct Dependence {
    Sense sense = Sense::rising;
    Range domain = real_line;
    Range trusted = real_line;  ///< Where the function's error is well inside the margin.
};

/// A function that rises with its last argument, which may be any number.
struct Monotone {
    std::string_view name;
    std::size_t arity = 1;
    std::array<Dependence, max_arity - 1> leading{};
    Range limits = real_line;
    bool integer_valued = false;
    bool last_is_integer = false;
    double (*value)(const double*) = nullptr;
    Range (*curvature)(Range, Arithmetic) = nullptr;
};

/// From two corners of the box.
Range enclose_monotone(const Monotone& f, const Range* arguments);

double evaluate_monotone(const Monotone& f, const double* arguments);

template <const Monotone& f>
inline constexpr Function monotone_function{
    .name = f.name,
    .arity = f.arity,
    .in_language = false,
    .value = [](const double* x) { return evaluate_monotone(f, x); },
    .enclose = [](const Range* x, Arithmetic /*arithmetic*/) { return enclose_monotone(f, x); },
    .curvature = f.curvature,
    .integer_valued = f.integer_valued};

template <const Monotone& f>
Expr call_monotone(std::initializer_list<Expr> arguments) {
    return arguments.begin()->graph().apply(monotone_function<f>,
                                            {arguments.begin(), arguments.size()});
}

}  // namespace modelc
