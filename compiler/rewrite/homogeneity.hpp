#pragma once

#include <span>
#include <unordered_map>

#include "core/graph/graph.hpp"

namespace modelc {

/// How each node varies with a base b, which is a coordinate or its exponential. NaN if it does not
/// have the shape in question.
class Homogeneity {
public:
    /// The list must hold the arguments of its nodes, before them.
    Homogeneity(std::span<const Expr> nodes, Expr coordinate, bool is_logarithm);

    struct Shape {
        double power;  ///< The node is b^power times something free of b.
        double rate;   ///< The node is rate * log b plus something free of b.
    };

    [[nodiscard]] bool depends(Expr x) const { return shapes_.contains(x.id()); }
    [[nodiscard]] Shape of(Expr x) const { return depends(x) ? shapes_.at(x.id()) : Shape{0, 0}; }

private:
    [[nodiscard]] Shape derive(Expr x) const;

    std::unordered_map<NodeId, Shape> shapes_;
};

}  // namespace modelc
