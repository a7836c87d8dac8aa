#pragma once

#include <deque>

#include "runtime/guard/rewrite_check.hpp"
#include "runtime/sampler/context.hpp"

namespace modelc {

/// The checks that every run of a model makes on itself, whichever sampler draws its points. They
/// use random streams of their own, and leave the draws as they are.
class RunGuard {
public:
    /// All that it is given must outlive it. Building it adds nodes to the problem's graph.
    RunGuard(const CompiledModel& model, const Problem& problem, const SimdBackend& backend,
             Context& context);

    /// Before any sampling: checks the rewrites at points of the prior, where a sampler may never
    /// look, and the tails. Once they have passed, it does nothing.
    void check_model();

    /// Checks the same at the first few draws, which are points of the problem.
    void check_draws(std::span<const double> points, std::size_t count);

private:
    [[nodiscard]] std::vector<double> prior_point(Random& random) const;

    const Problem& problem_;
    Context& context_;
    std::deque<BlockDensity> blocks_;
    RewriteCheck rewrites_;
    std::vector<const BlockDensity*> unseen_tails_;  ///< To be looked at again from a draw.
    bool is_model_checked_ = false;
    std::size_t draws_checked_ = 0;
};

/// Throws BoundError unless lower bound <= estimate <= upper bound, within the estimate's error.
void check_evidence_order(const Summary& summary);

}  // namespace modelc
