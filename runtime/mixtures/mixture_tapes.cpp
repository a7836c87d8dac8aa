#include "runtime/mixtures/mixture_tapes.hpp"

#include <algorithm>

#include "compiler/rewrite/ir.hpp"

namespace modelc {

MixtureTapes::MixtureTapes(const MixtureFit& mixture, const BlockTapes& of, std::size_t cell_bytes)
    : block_tapes(of),
      knots(mixture),
      weights(mixture, of.block.axes.size(), of.backend),
      others({&mixture.others, 1}, of.block.axes.size(), BoundTape::Use::line, of.backend),
      spare_bytes(static_cast<std::ptrdiff_t>(cell_bytes)) {
    Graph& graph = mixture.others.graph();
    const std::size_t dimension = of.block.axes.size();
    for (const MixtureFit::Component& given : mixture.components) {
        Component& own = components.emplace_back();
        own.coordinates = parameters_of(given.log_density);
        std::vector<BlockAxis> axes;
        std::vector<Expr> images(dimension);
        for (const std::size_t j : own.coordinates) {
            images[j] = graph.parameter(axes.size(), of.block.axes[j].coordinate.domain, false);
            axes.push_back(of.block.axes[j]);
        }
        const Expr local =
            transform(graph, {&given.log_density, 1}, replacing_parameters(images))[0];
        const auto twin = std::find_if(stores.begin(), stores.end(), [&](const CellStore& store) {
            return store.serves(local, axes);
        });
        own.cells = twin != stores.end()
                        ? &*twin
                        : &stores.emplace_back(local, axes, knots, of.backend, spare_bytes);
        if (const std::optional<Bell> bell = Bell::find(given.log_density, mixture.rows())) {
            own.spike.emplace(*bell, mixture.counts);
            own.bell_tape = std::make_unique<BoundTape>(bell->roots, dimension,
                                                        BoundTape::Use::line, of.backend);
            own.precision_coordinates = parameters_of(bell->roots[Bell::precision]);
        }
    }
}

}  // namespace modelc
