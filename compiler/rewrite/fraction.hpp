#pragma once

#include <vector>

#include "core/graph/graph.hpp"

namespace modelc {

/// A product or quotient, as the factors above and below its line.
class Fraction {
public:
    explicit Fraction(Expr x);

    /// Strikes out each positive factor that stands on both sides.
    Fraction& cancel();

    [[nodiscard]] Expr product() const;

    std::vector<Expr> above;
    std::vector<Expr> below;

private:
    void gather(Expr x, bool is_above);

    Graph* graph_;
    std::size_t splits_ = 0;
};

/// x without the factors that cancel, which would loosen its bounds.
inline Expr cancelled(Expr x) { return Fraction(x).cancel().product(); }

}  // namespace modelc
