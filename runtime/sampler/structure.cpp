#include "runtime/sampler/structure.hpp"

#include <algorithm>

#include "core/graph/routines/routine.hpp"
#include "core/graph/traverse.hpp"
#include "runtime/curves/curve_bounds.hpp"
#include "runtime/mixtures/mixture_bounds.hpp"
#include "runtime/series/volatility_bounds.hpp"

namespace modelc {

std::optional<Structure> find_structure(const Block& block) {
    if (std::any_of(block.axes.begin(), block.axes.end(),
                    [](const BlockAxis& axis) { return axis.coordinate.integer; })) {
        return std::nullopt;
    }
    // The rows of a recurrence or an integral are not one formula of each row's data.
    const std::vector<Expr> nodes = reachable(
        block.scale ? std::vector{block.rest, block.scale->fit} : std::vector{block.rest});
    if (std::any_of(nodes.begin(), nodes.end(), routine_of)) {
        return find_volatility(block);
    }
    if (std::optional<CurveFit> curve = find_curve(block)) {
        return std::move(*curve);
    }
    if (std::optional<MixtureFit> mixture = find_mixture(block)) {
        return std::move(*mixture);
    }
    return std::nullopt;
}

std::unique_ptr<StructuredBounds> make_bounds(const Structure& structure, BlockTapes& tapes,
                                              std::size_t spare_bytes) {
    if (const auto* const curve = std::get_if<CurveFit>(&structure)) {
        // Floors leave the amplitudes' sides wide, though they may have ends.
        tapes.frees_bounded_sides = true;
        tapes.seeks_floors = false;
        return std::make_unique<CurveBounds>(*curve, tapes);
    }
    if (const auto* const volatility = std::get_if<Volatility>(&structure)) {
        return std::make_unique<VolatilityBounds>(*volatility, tapes);
    }
    return std::make_unique<MixtureBounds>(std::get<MixtureFit>(structure), tapes, spare_bytes);
}

std::string describe(const Structure& structure, const Block& block) {
    if (std::holds_alternative<Volatility>(structure)) {
        return "boxes with one plane above all the steps of the variance";
    }
    const auto* const curve = std::get_if<CurveFit>(&structure);
    if (curve == nullptr) {
        return "boxes that bound each component of the mixture alone";
    }
    std::string names;
    for (const std::size_t j : column_coordinates(*curve)) {
        names += (names.empty() ? "" : ", ") + block.axes[j].coordinate.name;
    }
    return "boxes that branch on " + names + " first, under a floor for all values of the others";
}

}  // namespace modelc
