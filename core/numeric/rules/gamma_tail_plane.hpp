#pragma once

#include <cstdint>

#include "core/numeric/function.hpp"

namespace modelc::rules {

enum class GammaTail : std::uint8_t { lower, upper };

/// The plane of the log of that tail, on ranges of the shape and of x, without its `range`.
Plane gamma_tail_plane(GammaTail tail, Range a, Range x);

}  // namespace modelc::rules
