#pragma once

#include <cstdint>
#include <vector>

#include "compiler/rewrite/block.hpp"
#include "compiler/rewrite/terms.hpp"

namespace modelc {

/// A coordinate x of a block, as the number that is peeled or bisected: x, log x or logit x.
struct LinkedAxis {
    enum class Scale : std::uint8_t { identity, log, logit };

    std::size_t index = 0;  ///< Among the block's axes.
    Scale link = Scale::identity;
    Range domain;
    double centre = 0;  ///< These two only guide the search.
    double spread = 1;
    bool is_drawn_in = false;  ///< The domain's ends stand for the edges of the doubles.

    /// A shape may be x + sum(factor t) for the t of other shapes, which have no shear.
    struct Shear {
        std::size_t index;
        double factor;
    };
    std::vector<Shear> shear;

    [[nodiscard]] double linked(double x) const;
    [[nodiscard]] double unlinked(double t) const;

    /// The domain, without the ends that only the doubles set.
    [[nodiscard]] Range support() const;

    /// log(dx / dt)
    [[nodiscard]] double log_jacobian(double t) const;
};

/// A block's log density in linked coordinates, and in normal form.
struct LinkedDensity {
    std::vector<LinkedAxis> axes;
    std::vector<Expr> priors;  ///< With their Jacobians.
    std::vector<Term> terms;
    double constant = 0;
    std::vector<bool> chosen;  ///< Which coordinates are coefficients.

    [[nodiscard]] std::size_t coefficient_count() const;
};

/// Chooses the links that leave the most coefficients. It adds nodes to the block's graph.
LinkedDensity link_density(const Block& block);

}  // namespace modelc
