#pragma once

#include <vector>

#include "runtime/tape/programs.hpp"

namespace modelc {

/// Those that this machine can run, the widest last.
std::vector<const SimdBackend*> available_backends();

/// The widest, unless the environment variable MODELC_ISA names another. Throws ModelError if this
/// machine cannot run the one named.
const SimdBackend& chosen_backend();

}  // namespace modelc
