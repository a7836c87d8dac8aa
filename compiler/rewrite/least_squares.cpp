// Householder's QR changes a column by up to (rows * epsilon) of its length.
// That is harmless unless the column is nearly a
// combination of those before it, as clock readings are of a column of ones. Such columns are
// centred first: A = B V, for a unit upper triangular V and columns of B that are about orthogonal.
// Each row of that identity is a short sum in extended precision, so no error builds up over the
// rows, and the factor of A is that of B times V.

#include "compiler/rewrite/least_squares.hpp"

#include <Eigen/Core>
#include <Eigen/QR>
#include <cmath>

namespace modelc {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;

Index as_index(std::size_t size) { return static_cast<Index>(size); }
std::size_t as_size(Index index) { return static_cast<std::size_t>(index); }

/// The columns of W A, each over a power of 2 that keeps sums of squares within the doubles.
class ScaledColumns {
public:
    ScaledColumns(const Columns& columns, std::span<const double> weights)
        : columns_(columns), weights_(weights), scales_(columns.size(), 1) {
        for (Index j = 0; j < count(); ++j) {
            long double size = 0;
            for (Index row = 0; row < rows(); ++row) {
                size = std::max(size, std::abs(at(row, j)));
            }
            scales_[as_size(j)] = size > 0 ? std::ldexp(1.0L, -std::ilogb(size)) : 1;
        }
    }

    [[nodiscard]] Index rows() const { return as_index(columns_[0].size()); }
    [[nodiscard]] Index count() const { return as_index(columns_.size()); }

    [[nodiscard]] long double at(Index row, Index j) const {
        return scales_[as_size(j)] * columns_[as_size(j)][as_size(row)] *
               (weights_.empty() ? 1 : weights_[as_size(row)]);
    }

    [[nodiscard]] MatrixXd rounded() const {
        MatrixXd matrix(rows(), count());
        for (Index j = 0; j < count(); ++j) {
            for (Index row = 0; row < rows(); ++row) {
                matrix(row, j) = static_cast<double>(at(row, j));
            }
        }
        return matrix;
    }

    /// B, by modified Gram-Schmidt. `shares` must start as the identity, and becomes V.
    [[nodiscard]] MatrixXd centred(MatrixXd& shares) const {
        MatrixXd matrix(rows(), count());
        std::vector<long double> rest(as_size(rows()));
        for (Index j = 0; j < count(); ++j) {
            for (Index row = 0; row < rows(); ++row) {
                matrix(row, j) = static_cast<double>(rest[as_size(row)] = at(row, j));
            }
            for (Index k = 0; k < j; ++k) {
                const double share = matrix.col(k).dot(matrix.col(j)) / matrix.col(k).squaredNorm();
                shares(k, j) = std::isfinite(share) ? share : 0;
                for (Index row = 0; row < rows(); ++row) {
                    rest[as_size(row)] -= static_cast<long double>(shares(k, j)) * matrix(row, k);
                    matrix(row, j) = static_cast<double>(rest[as_size(row)]);
                }
            }
        }
        return matrix;
    }

    /// R V for the R of `matrix`, in the columns' own units.
    [[nodiscard]] Columns factor(MatrixXd matrix, const MatrixXd& shares) const {
        const Eigen::HouseholderQR<Eigen::Ref<MatrixXd>> in_place(matrix);
        Columns result(columns_.size(), std::vector<double>(columns_.size()));
        for (Index j = 0; j < count(); ++j) {
            for (Index row = 0; row <= j; ++row) {
                long double entry = 0;
                for (Index k = row; k <= j; ++k) {
                    entry += static_cast<long double>(in_place.matrixQR()(row, k)) * shares(k, j);
                }
                result[as_size(j)][as_size(row)] = static_cast<double>(entry / scales_[as_size(j)]);
            }
        }
        return result;
    }

private:
    const Columns& columns_;
    std::span<const double> weights_;
    std::vector<long double> scales_;
};

/// Solves R X = right, for the leading part of R that has as many rows.
MatrixXd back_substitute(const Columns& triangle, MatrixXd right) {
    MatrixXd matrix(right.rows(), right.rows());
    for (Index j = 0; j < matrix.cols(); ++j) {
        matrix.col(j) = Eigen::VectorXd::Map(triangle[as_size(j)].data(), matrix.rows());
    }
    matrix.triangularView<Eigen::Upper>().solveInPlace(right);
    return right;
}

}  // namespace

Columns triangular_factor(const Columns& columns, std::span<const double> weights) {
    const ScaledColumns scaled(columns, weights);
    MatrixXd shares = MatrixXd::Identity(scaled.count(), scaled.count());
    Columns factor = scaled.factor(scaled.rounded(), shares);
    constexpr double least_safe_share = 1e-4;
    for (std::size_t k = 0; k < factor.size(); ++k) {
        if (unexplained_share(factor, k) < least_safe_share) {
            return scaled.factor(scaled.centred(shares), shares);
        }
    }
    return factor;
}

Columns triangular_inverse(const Columns& triangle, std::size_t size) {
    const MatrixXd inverse =
        back_substitute(triangle, MatrixXd::Identity(as_index(size), as_index(size)));
    Columns result;
    for (Index j = 0; j < inverse.cols(); ++j) {
        result.emplace_back(inverse.col(j).data(), inverse.col(j).data() + size);
    }
    return result;
}

std::vector<double> best_fit(const Columns& triangle) {
    const Index size = as_index(triangle.size() - 1);
    const MatrixXd fit = back_substitute(triangle, -MatrixXd::Map(triangle.back().data(), size, 1));
    return {fit.data(), fit.data() + size};
}

double length_of(std::span<const double> column) {
    double length = 0;
    for (const double entry : column) {
        length = std::hypot(length, entry);
    }
    return length;
}

double unexplained_share(const Columns& triangle, std::size_t k) {
    return std::abs(triangle[k][k]) / length_of(triangle[k]);
}

}  // namespace modelc
