#pragma once

#include <span>
#include <vector>

#include "runtime/tape/bound_evaluator.hpp"

namespace modelc {

/// Completes squares in a certified quadratic, one coordinate at a time:
///     q(d) <= value + sum over the kept coordinates of slope d - sum((row . d - target)^2) / 2.
/// What curvature is left among the kept coordinates is dropped, which can only raise the bound.
/// This holds for any choice of pivots, so the choice is a heuristic.
class Elimination {
public:
    explicit Elimination(std::size_t dimension);

    /// Eliminates the coordinates along which a Gaussian has less mass than an exponential does on
    /// the side; at most `most` of them, and only those that are `eligible`. `nat` is as for
    /// certify. A Student t has no exponential tail, so it eliminates every unbounded coordinate
    /// that it can.
    void for_least_mass(const Relaxation& q, std::span<const Range> sides,
                        const std::vector<bool>& eligible, std::size_t most, double nat,
                        bool is_student, double rounding);

    /// An upper bound on the quadratic over the box, tight if it is expanded about its maximiser.
    double maximum(const Relaxation& q, std::span<const Range> sides, double rounding);

    [[nodiscard]] double value() const { return value_; }
    [[nodiscard]] std::span<const std::size_t> pivots() const { return pivots_; }
    [[nodiscard]] bool is_kept(std::size_t j) const { return kept_[j] != 0; }
    [[nodiscard]] double slope(std::size_t j) const { return slope_[j]; }
    [[nodiscard]] double dropped_curvature(std::size_t j) const {
        return curvature_[j * (dimension_ + 1)];
    }

    /// Of the square for pivots()[k]. The row is 0 at the pivots before it.
    [[nodiscard]] std::span<const double> row(std::size_t k) const {
        return {&rows_[k * dimension_], dimension_};
    }
    [[nodiscard]] double target(std::size_t k) const { return targets_[k]; }

private:
    template <class Merit>
    void run(const Relaxation& q, std::span<const Range> sides, std::size_t most, double rounding,
             Merit merit);
    void eliminate(std::size_t pivot, double rounding);

    std::size_t dimension_;
    double value_ = 0;
    std::vector<double> slope_;
    std::vector<double> curvature_;
    std::vector<char> kept_;
    std::vector<std::size_t> pivots_;
    std::vector<double> rows_;
    std::vector<double> targets_;
};

/// The greatest value of slope * d on the side.
inline double rise(double slope, Range side) {
    return slope == 0 ? 0 : slope * (slope > 0 ? side.hi : side.lo);
}

}  // namespace modelc
