#include "envelope/block_tapes.hpp"

namespace modelc {
namespace {

std::vector<Expr> roots_of(const Block& block) {
    return block.scale ? std::vector{block.rest, block.scale->fit} : std::vector{block.rest};
}

}  // namespace

BlockTapes::BlockTapes(const Block& of, const Options& options, const Kernels& kernels)
    : block(of),
      kind(options.bounds),
      arithmetic(options.arithmetic),
      bounds(roots_of(of), of.axes.size(), BoundTape::Use::quadratic, kernels) {
    for (const BlockAxis& axis : block.axes) {
        priors.emplace_back(axis, kernels);
    }
    if (block.scale) {
        scale_table.emplace(*block.scale, kernels, arithmetic);
    }
}

}  // namespace modelc
