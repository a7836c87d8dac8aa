#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "stdlib/distributions/formulas.hpp"

namespace modelc {

/// Conditions that must all hold.
using Conditions = std::vector<Expr>;

/// x where they hold, and `otherwise` elsewhere.
Expr guarded(const Conditions& conditions, Expr x, double otherwise);

/// Adds what the constraint asks of x.
void add_conditions(Conditions& conditions, Constraint constraint, Expr x);

/// What it takes for x to be in the support.
Conditions conditions_of(const Support& support, Expr x);

/// True if some condition fails in every row.
bool never_hold(const Conditions& conditions);

/// Why a row of the constant x lies outside the constant ends of the support, or nothing.
std::optional<std::string> objection_to(const Support& support, Expr x, std::size_t row);

/// "must be positive", or nothing if x meets the constraint.
std::optional<std::string_view> objection_to(Constraint constraint, double x);

}  // namespace modelc
