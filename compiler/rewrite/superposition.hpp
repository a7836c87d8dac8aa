#pragma once

#include <vector>

#include "core/graph/graph.hpp"

namespace modelc {

/// A scalar times a column. The column is a constant, perhaps one for all rows, or a vector that
/// varies with the parameters.
struct Summand {
    Expr scalar;
    Expr column;
};

/// Summands that add up to x wherever it is defined. Products are multiplied out only where that
/// keeps a parameter out of the columns, and a wave with a phase becomes a sine and a cosine.
std::vector<Summand> superposition(Expr x);

bool has_constant_columns(std::span<const Summand> summands);

/// Sums, differences and constant multiples taken apart, with each constant as a summand's scalar.
/// Here a column may be a scalar too.
std::vector<Summand> additive_parts(Expr x);

/// x without the enclosures that only help its bounds.
Expr without_enclosures(Expr x);

}  // namespace modelc
