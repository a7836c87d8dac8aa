#pragma once

// The linear algebra of peeling. Eigen stays behind this header.

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

namespace modelc {

/// A norm |b| = |L' b|, for L the Cholesky factor of a positive definite H, shrunk so that
///     (1 + error) |b|^2 <= b' H b
/// whatever rounding did to H, to L and to the inverse of L.
class Metric {
public:
    /// Entry (j, k) of the matrix is within rounding * sqrt(sizes_j sizes_k) of H's. Nothing if it
    /// is too ill conditioned for that.
    static std::optional<Metric> of(const std::vector<double>& matrix,
                                    std::span<const double> sizes, double rounding);

    [[nodiscard]] double squared_norm(std::span<const double> b) const;

    /// The most that coefficient j moves on the unit ball.
    [[nodiscard]] double width(std::size_t j) const;

    /// b becomes (L L')^-1 b.
    void solve(std::span<double> b) const;

    /// z becomes L'^-1 z, whose norm is the Euclidean length of z.
    void colour(std::span<double> z) const;

    /// The log of the volume of a unit cube of z: -log det L.
    [[nodiscard]] double log_volume() const { return log_volume_; }

    /// Also bounds the relative error of each norm, width and solution found here.
    [[nodiscard]] double error() const { return error_; }

private:
    friend class Design;

    std::size_t dimension_ = 0;
    std::vector<double> factor_;   ///< L, by columns.
    std::vector<double> inverse_;  ///< L^-1, by columns.
    double log_volume_ = 0;
    double error_ = 0;
};

/// The matrix X whose rows turn coefficients into predictors.
class Design {
public:
    Design() = default;
    explicit Design(const std::vector<std::vector<double>>& columns);

    [[nodiscard]] std::size_t columns() const { return columns_; }
    [[nodiscard]] double at(std::size_t row, std::size_t column) const {
        return entries_[column * rows_ + row];
    }

    /// X b, and |X| |b|, which bounds its terms.
    [[nodiscard]] std::vector<double> times(std::span<const double> b) const;
    [[nodiscard]] std::vector<double> size_times(std::span<const double> b) const;

    /// X' v
    [[nodiscard]] std::vector<double> transposed_times(std::span<const double> v) const;

    /// The metric of X' diag(weights) X.
    [[nodiscard]] std::optional<Metric> metric(std::span<const double> weights) const;

    /// For each row, the most that its predictor moves on the unit ball: sqrt(x' H^-1 x).
    [[nodiscard]] std::vector<double> widths(const Metric& metric) const;

    /// Bounds the relative error of a sum over the rows and a factorisation.
    [[nodiscard]] double rounding() const;

private:
    std::size_t rows_ = 0;
    std::size_t columns_ = 0;
    std::vector<double> entries_;  ///< By columns.
};

}  // namespace modelc
