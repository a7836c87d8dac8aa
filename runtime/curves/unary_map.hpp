#pragma once

#include <optional>

#include "compiler/rewrite/superposition.hpp"

namespace modelc {

/// A vector as f(inner), for a function f that is the same in all rows. The formulas read `place`.
struct UnaryMap {
    Expr inner;
    Expr place;
    Expr value;
    Expr slope;  ///< No expression if f may jump, or has no formula for its derivative.
    Expr bend;   ///< f'' / f'. No expression if f' may jump.

    /// Nothing unless x applies a function to one vector. `place` must be a spare parameter.
    static std::optional<UnaryMap> of(Expr x, Expr place);

    [[nodiscard]] Expr at(Expr formula, Expr argument) const;
};

/// Finite and above 0 in exact arithmetic, throughout its domain.
bool is_surely_positive(Expr x);

/// If x is the square of a scalar times a vector, their two squares.
std::optional<Summand> scaled_square(Expr x);

/// x with each o + s v under a log or a fraction's line as s (o / s + v), for a positive scalar s.
/// A rule then meets s once, and loses nothing if s spans all the doubles.
Expr with_scalars_drawn_out(Expr x);

/// The summands of x that are not the same in all rows.
std::vector<Summand> uneven_parts(Expr x);

}  // namespace modelc
