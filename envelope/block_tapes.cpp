#include "envelope/block_tapes.hpp"

#include <algorithm>

#include "kernels/point_tape.hpp"

namespace modelc {
namespace {

std::vector<Expr> roots_of(const Block& block) {
    return block.scale ? std::vector{block.rest, block.scale->fit} : std::vector{block.rest};
}

}  // namespace

BlockTapes::BlockTapes(const Block& of, const Options& options, const Kernels& chosen)
    : block(of),
      kernels(chosen),
      kind(options.bounds),
      arithmetic(options.arithmetic),
      bounds(roots_of(of), of.axes.size(), BoundTape::Use::quadratic, kernels) {
    for (const BlockAxis& axis : block.axes) {
        priors.emplace_back(axis, kernels);
    }
    if (block.scale) {
        scale_table.emplace(*block.scale, kernels, arithmetic);
        std::vector<double> centre;
        for (const BlockAxis& axis : block.axes) {
            centre.push_back(axis.centre);
        }
        const PointTape tape({&block.scale->fit, 1}, centre.size(), kernels,
                             PointTape::Use::few_points);
        PointEvaluator evaluator(tape);
        evaluator.run_at(centre);
        const double misfit = -*evaluator.result(0);
        typical_misfit = misfit > 0 ? std::min(misfit, 1e150) : 1;
    }
}

}  // namespace modelc
