#pragma once

#include <span>
#include <vector>

#include "runtime/mixtures/hull.hpp"
#include "runtime/mixtures/weight_corners.hpp"

namespace modelc {

/// Seeks the likeliest density in which each component is a blend of its hull's corners, and the
/// weights a blend of theirs. It only chooses where a bound touches, so nothing rigorous depends on
/// it. It belongs to one thread.
class BestBlend {
public:
    explicit BestBlend(const Knots& knots) : knots_(knots) {}

    /// A null hull is a component that is left out. The last density is the start, if it is kept.
    void solve(std::span<Hull* const> hulls, const WeightCorners& corners, bool keeps_last);

    /// One over the density at each knot, a share of the way from the best to the box's mean.
    [[nodiscard]] std::vector<double> inverse_density(double shrinkage) const;

    /// Roughly, the least that the log likelihood is at the centres of the likeliest leaves.
    [[nodiscard]] double sure_log_likelihood();

    [[nodiscard]] double weight(std::size_t k) const { return weights_[k]; }

    /// The Fisher information for a change of the weights, and for a move across a component's box.
    [[nodiscard]] double information_of_weights(std::span<const double> change);
    [[nodiscard]] double information_across(std::size_t k, std::size_t j) const;

private:
    /// Points that are blended, each with sums by knot. The first of a component is its mean.
    struct Blend {
        std::vector<double> points;
        std::vector<double> shares;
        std::vector<Hull::Leaf> leaves;  ///< Of the points after the first.
        std::vector<double> sums;
    };

    void start(bool keeps_last);
    double add_highest_corners();
    void improve_component(std::size_t k);
    double improve_weights();
    double move_along(double most);
    void update_inverse();

    const Knots& knots_;
    std::span<Hull* const> hulls_;
    const WeightCorners* corners_ = nullptr;
    std::vector<Blend> blends_;
    std::vector<double> corner_shares_;
    std::vector<double> weights_;
    std::vector<double> mean_;
    std::vector<double> total_;  ///< The density's sums by knot.
    std::vector<double> inverse_;
    std::vector<double> direction_;
    std::vector<double> relative_;
};

}  // namespace modelc
