#pragma once

#include "core/graph/graph.hpp"

namespace modelc {

/// a / s, b / s and log s, for the shapes of a beta law and s = a + b.
struct MeanAndSize {
    Expr share;
    Expr other_share;
    Expr log_size;
};

/// If the shapes are multiples of a probability and its complement, the shares are free of s.
MeanAndSize mean_and_size(Expr a, Expr b);

}  // namespace modelc
