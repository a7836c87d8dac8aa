#pragma once

#include <span>

#include "compiler/lower/bound_distribution.hpp"
#include "compiler/lower/compiled_model.hpp"
#include "compiler/lower/data_binding.hpp"

namespace modelc {

/// Fails, naming the row, if an infinite value in the data reaches a term through a predictor and
/// leaves that row no density where the others have one. `1 / x`, a branch on `x == inf` and the
/// end of a censored range all give it a meaning. `distribution` is null for a `factor`.
void refuse_infinite_predictor(const Value& log_density, const BoundDistribution* distribution,
                               std::span<const Coordinate> coordinates, const DataBinding& data);

}  // namespace modelc
