#pragma once

#include "compiler/lower/compiled_model.hpp"
#include "runtime/sampler/context.hpp"
#include "runtime/tape/programs.hpp"

namespace modelc {

/// Bounds on what the log density loses to the constants of truncated user distributions. Throws
/// ModelError if one of those cannot be bounded.
Range log_normalisers(const CompiledModel& model, double tolerance, const SimdBackend& backend,
                      Context& context);

}  // namespace modelc
