#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "tests/core/numeric/big.hpp"

namespace modelc::reference {

/// The named function by its textbook formula, at the precision of the arguments. It is NaN where
/// undefined, and absent for a limit of a special function or where a series is too slow.
std::optional<Big> evaluate(std::string_view name, const std::vector<Big>& x);

/// The same, with enough bits for any cancellation among numbers of these sizes.
std::optional<Big> evaluate_at(std::string_view name, const std::vector<double>& x);

/// The size of the binary exponent, or 0 if there is none.
int exponent_size(double x);

}  // namespace modelc::reference
