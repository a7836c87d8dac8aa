#include "runtime/envelope/block_tapes.hpp"

#include <algorithm>

#include "runtime/envelope/tuning.hpp"
#include "runtime/tape/point_tape.hpp"

namespace modelc {
namespace {

std::vector<Expr> roots_of(const Block& block) {
    return block.scale ? std::vector{block.rest, block.scale->fit} : std::vector{block.rest};
}

}  // namespace

BlockTapes::BlockTapes(const Block& of, const Options& options, const SimdBackend& chosen)
    : block(of),
      backend(chosen),
      kind(options.bounds),
      arithmetic(options.arithmetic),
      bounds(roots_of(of), of.axes.size(), BoundTape::Use::quadratic, backend),
      frees_bounded_sides(
          bounds.has_varying_coefficients() &&
          of.axes.size() >= (of.scale ? box_tuning::many_axes_with_scale : box_tuning::many_axes)),
      seeks_floors(bounds.has_varying_coefficients() && of.scale &&
                   2 * of.scale->half_rows >= box_tuning::many_rows) {
    for (const BlockAxis& axis : block.axes) {
        priors.emplace_back(axis, backend);
    }
    if (block.scale) {
        scale_table.emplace(*block.scale, backend, arithmetic);
        std::vector<double> centre;
        centre.reserve(block.axes.size());
        for (const BlockAxis& axis : block.axes) {
            centre.push_back(axis.centre);
        }
        const PointTape tape({&block.scale->fit, 1}, centre.size(), backend,
                             PointTape::Use::few_points);
        PointEvaluator evaluator(tape);
        evaluator.run_at(centre);
        const double misfit = -*evaluator.result(0);
        typical_misfit = misfit > 0 ? std::min(misfit, 1e150) : 1;
    }
}

}  // namespace modelc
