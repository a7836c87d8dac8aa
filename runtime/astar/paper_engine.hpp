#pragma once

#include <functional>
#include <memory>

#include "modelc/options.hpp"
#include "runtime/astar/search_target.hpp"
#include "runtime/sampler/budget.hpp"
#include "runtime/sampler/engine.hpp"
#include "runtime/sampler/thread_pool.hpp"

namespace modelc {

/// Whether the options ask for one of the paper's algorithms in place of a model's default sampler.
inline bool wants_paper_engine(const Options& options) {
    return options.method != Method::astar || !options.reuse_bounds || options.refine_rate != 1;
}

/// The algorithms of "A* Sampling" (Maddison, Tarlow and Minka, 2014), chosen by the options'
/// method, reuse_bounds, refinement and refine_rate. For drill-down the caller must have proved
/// that o(x) is unimodal.
///
/// `make_target` is called on the caller's thread, at most once for each thread of the pool. It,
/// the budget and the pool must stay usable for as long as the engine draws. Draws that reuse
/// bounds depend on one another's work and are made on the caller's thread.
///
/// After a LimitError or Cancelled, drawing goes on where it stopped. Any other error is final.
std::unique_ptr<Engine> make_paper_engine(
    std::function<std::unique_ptr<SearchTarget>()> make_target, const Options& options,
    Budget& budget, ThreadPool& pool);

}  // namespace modelc
