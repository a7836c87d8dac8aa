#pragma once

#include <span>
#include <vector>

#include "compiler/rewrite/problem.hpp"
#include "runtime/sampler/context.hpp"
#include "runtime/tape/point_tape.hpp"

namespace modelc {

/// Turns points of a rewritten model into rows of the model's own columns.
class OutputTape {
public:
    /// If the options keep the log density, it is one more column at the end.
    OutputTape(const CompiledModel& model, const Problem& problem, const SimdBackend& backend,
               Context& context);

    /// `first` is the number of the first draw, which keys its predictions.
    std::vector<double> rows(std::span<const double> points, std::size_t count,
                             std::uint64_t first);

private:
    void evaluate_pack(PointEvaluator& evaluator, std::span<const double> points, std::size_t count,
                       std::uint64_t first, double* rows) const;

    const CompiledModel& model_;
    std::size_t dimension_;
    Context& context_;
    std::vector<Expr> roots_;
    PointTape tape_;
    PerWorker<PointEvaluator> evaluators_;
    std::size_t width_ = 0;
    double cost_ = 0;  ///< Of a row, in nanoseconds.
};

}  // namespace modelc
