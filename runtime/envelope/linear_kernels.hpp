#pragma once

#include <optional>
#include <vector>

#include "compiler/rewrite/block.hpp"
#include "compiler/rewrite/terms.hpp"
#include "modelc/options.hpp"

namespace modelc {

/// A log density, parted into the rows of logistic and Poisson regressions and all else.
struct LinearKernels {
    /// Each is a negative weight times log1p_exp or exp of a linear predictor, and so is concave.
    std::vector<Term> kernels;
    std::vector<Term> others;
    double constant = 0;
};

/// Nothing unless the block has such rows, its other terms are too plain to be likely to add a
/// mode, and quadratic bounds are allowed.
std::optional<LinearKernels> as_regression(const Block& block, Bounds bounds);

}  // namespace modelc
