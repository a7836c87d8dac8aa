#include "runtime/api/normalisers.hpp"

#include "compiler/rewrite/rewrites.hpp"
#include "runtime/evidence/evidence_bracket.hpp"

namespace modelc {

Range log_normalisers(const CompiledModel& model, double tolerance, const SimdBackend& backend,
                      Context& context) {
    constexpr std::uint64_t most_evaluations = 400'000;
    Range total{0, 0};
    for (const Normaliser& normaliser : model.normalisers) {
        Graph graph;
        const Expr density = transform(graph, {&normaliser.log_density, 1}, nullptr)[0];
        const Coordinate x{"x",
                           normaliser.span,
                           graph.parameter(0, normaliser.side, false),
                           normaliser.side,
                           false,
                           nullptr,
                           graph.constant(0)};
        EvidenceBracket bracket({{make_axis(x, 0)}, density, std::nullopt, {}}, backend, context);
        bracket.narrow_to(
            tolerance / normaliser.count / static_cast<double>(model.normalisers.size()), infinity,
            most_evaluations);
        const Range bounds = bracket.bounds();
        if (!(bounds.hi - bounds.lo < 0.1)) {
            throw model_error(
                normaliser.span,
                "the mass of this distribution in its range is zero, or cannot be bounded",
                "give it a finite range on which its density is finite");
        }
        total = {total.lo + normaliser.count * bounds.lo, total.hi + normaliser.count * bounds.hi};
    }
    return total;
}

}  // namespace modelc
