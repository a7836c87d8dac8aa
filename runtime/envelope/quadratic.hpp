#pragma once

#include <span>
#include <vector>

#include "runtime/tape/bound_evaluator.hpp"

namespace modelc {

/// Arithmetic on concave quadratics over a box. A Relaxation with no kink or drift is the quadratic
/// value + slope . d - d' curvature d / 2. Sides are in the same units as d, hold 0, and may be
/// infinite.
class QuadraticSolver {
public:
    /// `rounding` bounds the relative error of the sums that made the relaxations.
    QuadraticSolver(std::size_t dimension, double rounding);

    /// Folds the kinks, the drifts and every rounding error into a concave quadratic that lies
    /// above the relaxation on the box. False if there is none. `nat` is one unit of log density in
    /// the units of the quadratic.
    bool certify(Relaxation& q, std::span<const Range> sides, std::span<const double> reach,
                 double nat);

    /// Maximises q + barrier * sum(log(distance to each finite end)), and returns the gain in q
    /// over d = 0. With a barrier of one nat the maximiser is close to the mean of exp(q) on the
    /// box. Nothing rigorous depends on its accuracy.
    double maximise(const Relaxation& q, std::span<const Range> sides, double barrier,
                    std::span<double> d);

    /// The diagonal of the inverse of (curvature + the precision of a uniform on each finite side).
    /// False if it has none.
    bool marginal_variances(const Relaxation& q, std::span<const Range> sides, double nat,
                            std::span<double> variances);

    /// Expands a certified quadratic about d, which becomes the new 0.
    void recentre(Relaxation& q, std::span<const double> d) const;

    [[nodiscard]] double rounding() const { return rounding_; }

private:
    /// Cholesky's factor of curvature + diag(extra_), skipping coordinates where that diagonal is
    /// 0. False if the matrix is not definite.
    bool factorise(const Relaxation& q);
    void solve(std::span<double> b) const;
    bool make_definite(Relaxation& q, std::span<const Range> sides, double nat);
    double newton_step(const Relaxation& q, std::span<const Range> sides, double barrier,
                       std::span<double> d);

    std::size_t dimension_;
    double rounding_;
    std::vector<double> factor_;  ///< The lower triangle; its diagonal holds reciprocals.
    std::vector<double> extra_;
    std::vector<double> step_;
    std::vector<Range> duals_;
};

/// total += weight * part
void add_scaled(Relaxation& total, const Relaxation& part, double weight);

}  // namespace modelc
