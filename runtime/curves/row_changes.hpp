#pragma once

#include <optional>

#include "compiler/rewrite/superposition.hpp"

namespace modelc {

/// A summand that differs from the column by the same amount in every row. Its column is only an
/// enclosure, but keeps its shape as the given one flattens, which a constant would otherwise
/// cancel. Nothing unless the column is a chain of smooth functions of one constant.
std::optional<Summand> row_changes(Expr column, std::size_t first_spare);

}  // namespace modelc
