#pragma once

#include <optional>

#include "compiler/rewrite/block.hpp"

namespace modelc {

/// Everywhere, a log density is within `doubt` of `estimate`. Neither costs more for more rows.
struct Squeeze {
    Expr estimate;
    Expr doubt;
    std::size_t terms;  ///< Of its polynomials.
    Expr fit;           ///< Stands for that of a shared scale.
};

/// Replaces the rows of logistic and Poisson regressions by their Taylor cubic about the axes'
/// centres. Nothing unless there are more such rows than the cubic and its error have terms.
std::optional<Squeeze> find_squeeze(const Block& block);

}  // namespace modelc
