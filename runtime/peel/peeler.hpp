#pragma once

#include <vector>

#include "runtime/peel/anchor.hpp"
#include "runtime/peel/slab_envelope.hpp"
#include "runtime/peel/tails.hpp"

namespace modelc {

/// What peeling one slab finds.
struct PeeledSlab {
    SlabEnvelope envelope;
    Anchor anchor;
    std::vector<double> slack;        ///< Roughly, the nats that each shape's width costs.
    double log_evidence = -infinity;  ///< A low guess at the true mass.
    std::size_t bounds = 0;           ///< Passes over the rows.
    double work = 0;                  ///< In counted nanoseconds.
};

/// Covers a slab with nested ellipsoids. A bound that holds everywhere gives the first. Inside an
/// ellipsoid each predictor has a finite range, so parabolas above the rows sum to a Gaussian,
/// whose bulk is the next ellipsoid. What is cut off stays, as a shell. It belongs to one thread.
class Peeler {
public:
    Peeler(const Regression& regression, const Block& block, Arithmetic arithmetic,
           const Poll& poll);

    [[nodiscard]] Anchor first_anchor() const { return search_.first_guess(); }

    /// `log_evidence` is a guess for the whole block. It only sets where shells are cut.
    PeeledSlab peel(const Slab& slab, const Anchor& start, double log_evidence);

private:
    [[nodiscard]] double guess_evidence(const Slab& slab, const Anchor& anchor) const;
    [[nodiscard]] bool will_be_split(const PeeledSlab& peeled, double log_light) const;
    void cover(PeeledSlab& result, bool is_far, double log_light);
    std::optional<Layer> cone_shell(const Slab& slab, const Expansion& expansion,
                                    std::span<const double> widths, double lift, double log_mass);
    std::optional<Layer> plateau_shell(const Slab& slab, const Expansion& expansion,
                                       std::span<const double> widths, double drop);

    const Regression& regression_;
    double log_law_mass_ = 0;  ///< Of the coefficients.
    AnchorSearch search_;
    SlabRows rows_;
    std::size_t bounds_ = 0;
};

}  // namespace modelc
