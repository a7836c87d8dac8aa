#pragma once

#include "runtime/sampler/envelope_engine.hpp"

namespace modelc {

/// One of the paper's searches, on a problem that was rewritten with its priors kept.
std::unique_ptr<Engine> make_model_search(const Problem& problem, const SimdBackend& backend,
                                          Context& context);

}  // namespace modelc
