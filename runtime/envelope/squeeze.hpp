#pragma once

#include <span>

#include "compiler/rewrite/block.hpp"
#include "runtime/envelope/linear_kernels.hpp"

namespace modelc {

/// Everywhere, a log density is within `doubt` of `estimate`. Neither costs more for more rows.
struct Squeeze {
    Expr estimate;
    Expr doubt;
    std::size_t terms;  ///< Of its polynomials.
};

/// Whether the kernels have more rows than a squeeze has terms.
bool is_worth_squeezing(const LinearKernels& parts, std::size_t dimension);

/// Replaces the kernels by their Taylor cubic about the axes' centres.
Squeeze make_squeeze(const LinearKernels& parts, std::span<const BlockAxis> axes);

}  // namespace modelc
