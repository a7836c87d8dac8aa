#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "runtime/groups/normal_statistics.hpp"

namespace modelc {

/// A symmetric matrix of order two. One of order one uses only `first`.
struct Symmetric {
    Wide first = 0;
    Wide both = 0;
    Wide second = 0;

    [[nodiscard]] Wide determinant() const { return first * second - both * both; }

    /// The trace of the product.
    [[nodiscard]] Wide dot(const Symmetric& other) const {
        return first * other.first + 2 * both * other.both + second * other.second;
    }

    /// This times the other times this.
    [[nodiscard]] Symmetric around(const Symmetric& other) const {
        const Wide a = first * other.first + both * other.both;
        const Wide b = first * other.both + both * other.second;
        const Wide c = both * other.first + second * other.both;
        const Wide d = both * other.both + second * other.second;
        return {a * first + b * both, a * both + b * second, c * both + d * second};
    }
};

/// The Cholesky factor [[l0, 0], [l1, l2]] of a set's covariance. A set of single effects has l1 =
/// 0 and l2 = 1.
struct Loadings {
    Wide l0 = 1;
    Wide l1 = 0;
    Wide l2 = 1;

    [[nodiscard]] Symmetric covariance() const { return {l0 * l0, l0 * l1, l1 * l1 + l2 * l2}; }
    [[nodiscard]] Symmetric precision() const {
        const Wide slope = l1 / l0;
        return {1 / (l0 * l0) + slope * slope / (l2 * l2), -slope / (l2 * l2), 1 / (l2 * l2)};
    }
};

/// Normal rows with the priors of their unknowns. Immutable.
struct NormalModel {
    /// An unknown that is a factor, and is not integrated over.
    struct Pin {
        std::size_t column;
        std::size_t factor;
    };

    const NormalRows& rows;
    const std::vector<FixedEffect>& coefficients;
    NormalStatistics statistics;
    std::vector<Pin> pins;
    std::vector<std::size_t> free_coefficients;
};

/// A value for each of the factors.
struct NormalSetting {
    std::vector<Wide> noises;  ///< Variances.
    std::vector<Loadings> sets;
    std::vector<Wide> pins;
};

/// The log marginal is log_scale - (squares + sum(least_squares / noise)) / 2.
struct NormalSolution {
    Wide log_scale = 0;
    Wide squares = 0;
    Wide rounding = 0;  ///< About the most by which either can be off, and the shares below.

    /// The parts of the squares at the best unknowns: each class's excess over its least squares,
    /// the coefficients' penalty, and each set's sum of e e'.
    std::vector<Wide> excesses;
    Wide penalty = 0;
    std::vector<Symmetric> moments;
    std::vector<Wide> pin_slopes;  ///< Of minus half the squares.

    /// If asked for: each class's rows less their leverages, and each set's sum of covariances.
    std::vector<Wide> spare_rows;
    std::vector<Symmetric> covariances;
};

/// Solves the mixed-model equations, in doubles or, where they lose too much, in Wide numbers. It
/// belongs to one thread.
class NormalSystem {
public:
    explicit NormalSystem(const NormalModel& model);
    NormalSystem(const NormalSystem&) = delete;
    NormalSystem& operator=(const NormalSystem&) = delete;
    ~NormalSystem();

    /// Null if even Wide numbers lose too much. It lasts until the next call.
    const NormalSolution* solve(const NormalSetting& setting, bool with_traces);

    /// After `solve`: the best value of a column's unknown.
    [[nodiscard]] Wide best(std::size_t column) const;

    /// After `solve`: a draw of the unknowns, by column. Returns its log density, less log(2 pi) /
    /// 2 for each.
    Wide draw(Random& random, std::vector<Wide>& unknowns);

    /// At most the squares at these variances or smaller ones, whatever the pins are. The variances
    /// may be of any size, but each set's must be diagonal.
    Wide least_squares(const NormalSetting& setting);

private:
    template <class Real>
    class Equations;

    Equations<Wide>& wide();

    const NormalModel& model_;
    std::unique_ptr<Equations<double>> plain_;
    std::unique_ptr<Equations<Wide>> wide_;
    bool is_wide_ = false;
    NormalSolution solution_;
};

}  // namespace modelc
