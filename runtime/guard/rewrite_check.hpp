#pragma once

#include <deque>

#include "compiler/rewrite/problem.hpp"
#include "runtime/guard/point_density.hpp"

namespace modelc {

/// The model as written is the truth. At any point v of the rewritten problem,
///     written(originals(v)) + log_jacobian(v) = rewritten(v),
/// where each side is a whole log density, laws and constants included.
///
/// The tapes compare the sides first. Where they differ, the plain evaluator encloses both in
/// intervals, so that no rounding or overflow can be taken for a fault.
class RewriteCheck {
public:
    /// All that it is given must outlive it.
    RewriteCheck(const CompiledModel& model, const Problem& problem,
                 const std::deque<BlockDensity>& blocks, const SimdBackend& backend);

    /// Throws BoundError unless the identity holds at these points of the problem.
    void check(const Points& points) const;

    /// How many numbers go into one evaluation of the written density.
    [[nodiscard]] std::size_t size() const;

private:
    [[nodiscard]] std::vector<double> rewritten_at(const Points& points) const;
    [[nodiscard]] Range enclose_rewritten(const Box& point) const;
    void judge(const std::vector<double>& point, const std::vector<double>& mapped) const;

    const CompiledModel& model_;
    const Problem& problem_;
    const std::deque<BlockDensity>& blocks_;
    PointValues written_;
    PointValues change_;  ///< The originals, and then the log Jacobian.
    PointValues untouched_;
};

}  // namespace modelc
