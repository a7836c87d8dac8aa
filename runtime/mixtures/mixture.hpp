#pragma once

#include <optional>
#include <vector>

#include "compiler/rewrite/block.hpp"

namespace modelc {

/// A block's `rest` as others + sum_i counts_i log(sum_k weight_k exp(log_density_k in row i)).
struct MixtureFit {
    static constexpr std::size_t most_components = 6;

    /// Cells and corners multiply with each coordinate of a component or of the weights.
    static constexpr std::size_t most_own_coordinates = 4;

    struct Component {
        Expr weight;       ///< A scalar, of coordinates that no component's density reads.
        Expr log_density;  ///< It may be one for all rows.
    };

    std::vector<Component> components;
    std::vector<double> counts;  ///< Positive.
    Expr others;

    [[nodiscard]] std::size_t rows() const { return counts.size(); }
};

/// Nothing unless most rows are a mixture, and each component has few of the block's coordinates.
/// It adds nodes to the block's graph.
std::optional<MixtureFit> find_mixture(const Block& block);

/// At least a log density wherever that is defined, in fewer steps: it has no enclosures or gates,
/// and its scalars are added up first.
Expr loosened(Expr log_density);

}  // namespace modelc
