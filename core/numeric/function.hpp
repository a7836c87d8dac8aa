#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>

#include "core/numeric/range.hpp"
#include "modelc/options.hpp"

namespace modelc {

/// The functions that rewrites and vector kernels know by name. All the rest are `other`.
enum class Op : std::uint8_t {
    add,
    subtract,
    multiply,
    divide,
    negate,
    square,
    power,
    sqrt,
    exp,
    log,
    log1p,
    log1p_exp,
    log1p_square,  ///< log(1 + x^2), finite for every finite x
    log_sum_exp,   ///< of two arguments
    sin,
    cos,
    abs,
    min,
    max,
    less,  ///< Comparisons are worth 1 or 0.
    less_equal,
    equal,
    select,  ///< (c, a, b): a if c is not 0, else b. The branch not taken may be undefined.
    hull,    ///< (a, b): some point between a and b. Its value is a; its range covers both.
    within,  ///< (x, e): x, which is known to lie in the range of e wherever e is total.
    other
};

inline constexpr std::size_t max_arity = 4;

/// Wherever f is defined in a box, it lies in `range`, and
///     |f(x) - value - sum(slope[k] (x[k] - from[k]))| <= sum(error[k]).
/// The error is shared among the arguments that cause it. It is infinite if no plane is known.
struct Plane {
    Range range;
    double value = 0;
    double from[max_arity] = {};
    double slope[max_arity] = {};
    double error[max_arity] = {infinity};
};

/// A function of two arguments is at most offset + slope . x everywhere, for slopes that are within
/// the relative error of these. The bends only guide splits: they are about minus its second
/// derivatives as the arguments move together, and as they part.
struct Tangent {
    static constexpr double error = 1e-9;

    double offset = 0;
    double slope[2] = {};
    double bend_together = 0;
    double bend_apart = 0;
};

/// A function of a few numbers, with all that the evaluators need to know about it. An undefined
/// (NaN) argument makes the result undefined, except as noted for select and within.
struct Function {
    std::string_view name;
    std::size_t arity = 1;
    Op op = Op::other;
    bool in_language = true;  ///< Models may call it by name.

    double (*value)(const double* arguments) = nullptr;

    /// Holds the exact result for all arguments in the ranges at which it is defined.
    Range (*enclose)(const Range* arguments, Arithmetic arithmetic) = nullptr;

    /// For one argument, holds f'' over the range. It is not total unless f is twice differentiable
    /// on all of it. May be null, and then bounds fall back on `enclose`.
    Range (*curvature)(Range argument, Arithmetic arithmetic) = nullptr;

    bool integer_valued = false;  ///< Whatever the arguments are.

    /// For several arguments, does for affine forms what `curvature` does for one. May be null.
    Plane (*plane)(const Range* arguments, Arithmetic arithmetic) = nullptr;

    /// Holds the derivative along argument k, on ranges where f is total. Peeling keeps a function
    /// that has one whole, since the chain rule through its parts would be far looser. May be null.
    Range (*slope)(std::size_t k, const Range* arguments) = nullptr;

    /// If f is jointly concave in two arguments, a tangent at or near those. May be null.
    Tangent (*tangent)(double first, double second) = nullptr;
};

std::span<const Function> functions();
const Function& function(Op op);

/// Null if there is none.
const Function* find_function(std::string_view name);

}  // namespace modelc
