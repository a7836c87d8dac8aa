#pragma once

#include <optional>
#include <span>

#include "compiler/rewrite/block.hpp"
#include "envelope/linear_kernels.hpp"

namespace modelc {

/// Everywhere, a log density is within `doubt` of `estimate`. Neither costs more for more rows.
struct Squeeze {
    Expr estimate;
    Expr doubt;
    std::size_t terms;  ///< Of its polynomials.
};

/// Replaces the kernels by their Taylor cubic about the axes' centres. Nothing if they have too few
/// rows for that to pay.
std::optional<Squeeze> make_squeeze(const LinearKernels& parts, std::span<const BlockAxis> axes);

}  // namespace modelc
