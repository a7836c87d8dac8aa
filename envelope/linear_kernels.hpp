#pragma once

#include <vector>

#include "compiler/rewrite/pieces.hpp"

namespace modelc {

/// A log density, parted into the rows of logistic and Poisson regressions and all else.
struct LinearKernels {
    explicit LinearKernels(Expr log_density);

    /// Each is a negative weight times log1p_exp or exp of a linear predictor, and so is concave.
    std::vector<Piece> kernels;
    std::vector<Piece> others;
    double constant = 0;

    /// Whether there are kernels, and the others are too plain to be likely to add a mode.
    [[nodiscard]] bool is_regression() const;
};

}  // namespace modelc
