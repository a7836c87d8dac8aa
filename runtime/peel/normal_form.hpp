#pragma once

#include "core/graph/graph.hpp"

namespace modelc {

/// x with like terms and like factors collected, so that each parameter appears as seldom as
/// algebra allows: the linear part of every sum is one `linear` node, and the exponentials of a
/// product are one exponential. Interval bounds then do not depend on how x was spelled.
///
/// It equals x wherever x is defined, up to the rounding of constants, but a factor that cancels
/// may leave it defined in more places.
Expr normal_form(Expr x);

}  // namespace modelc
