#pragma once

#include <map>
#include <optional>
#include <unordered_map>
#include <vector>

#include "core/graph/graph.hpp"

namespace modelc {

/// By coordinate, for those of a set on which the expression depends. None depends on the set.
using Coefficients = std::map<std::size_t, Expr>;

/// Finds which expressions are jointly linear in a set of coordinates, and their coefficients.
class LinearParts {
public:
    /// `chosen` has a flag for each coordinate.
    explicit LinearParts(std::vector<bool> chosen) : chosen_(std::move(chosen)) {}

    /// Nothing if x is not linear in the set.
    const std::optional<Coefficients>& coefficients(Expr x);

    /// x with the coordinates of the set at 0.
    [[nodiscard]] Expr offset(Expr x) const;

private:
    [[nodiscard]] std::optional<Coefficients> derive(Expr x) const;

    std::vector<bool> chosen_;
    std::unordered_map<NodeId, std::optional<Coefficients>> known_;
};

/// 0 if x does not depend on the set, 1 if it is linear in it, and otherwise 2; for each node
/// listed. The list must hold the arguments of its nodes, before them.
std::unordered_map<NodeId, int> degrees(std::span<const Expr> nodes,
                                        const std::vector<bool>& chosen);

}  // namespace modelc
