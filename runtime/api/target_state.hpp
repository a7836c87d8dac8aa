#pragma once

#include <memory>
#include <string>
#include <vector>

#include "modelc/target.hpp"
#include "runtime/sampler/budget.hpp"
#include "runtime/sampler/engine.hpp"
#include "runtime/sampler/thread_pool.hpp"

namespace modelc {

/// The columns of the draws, which are the engine's coordinates.
std::vector<std::string> names(const Target& target);

/// The engine keeps a copy of the target. It calls the user's functions only on the thread that
/// asks for draws, and leaves the pool alone, unless the target is declared thread safe. The caller
/// holds a DefaultFloatEnvironment around this and around every draw.
std::unique_ptr<Engine> make_engine(const Target& target, const Options& options, Budget& budget,
                                    ThreadPool& pool);

}  // namespace modelc
