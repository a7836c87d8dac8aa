#pragma once

#include "core/graph/graph.hpp"

namespace modelc {

/// The density at x of a normal with sd sigma plus a Cauchy with scale gamma. Either may be 0.
Expr voigt(Expr x, Expr sigma, Expr gamma);

}  // namespace modelc
