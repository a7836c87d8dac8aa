#pragma once

#include <memory>

#include "compiler/rewrite/problem.hpp"
#include "runtime/sampler/context.hpp"
#include "runtime/sampler/engine.hpp"
#include "runtime/tape/programs.hpp"

namespace modelc {

/// The default method: each block is drawn under its own envelope, and the coordinates that no term
/// touches from their priors. The evidence is that of the blocks, without the problem's constant.
std::unique_ptr<Engine> make_envelope_engine(const Problem& problem, const SimdBackend& backend,
                                             Context& context);

}  // namespace modelc
