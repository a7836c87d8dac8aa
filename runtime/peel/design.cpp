#include "runtime/peel/design.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Core>
#include <cmath>

#include "core/numeric/range.hpp"

namespace modelc {
namespace {

using MatrixView = Eigen::Map<const Eigen::MatrixXd>;
using VectorView = Eigen::Map<const Eigen::VectorXd>;

MatrixView matrix_view(const std::vector<double>& entries, std::size_t rows, std::size_t columns) {
    return {entries.data(), static_cast<Eigen::Index>(rows), static_cast<Eigen::Index>(columns)};
}

VectorView vector_view(std::span<const double> x) {
    return {x.data(), static_cast<Eigen::Index>(x.size())};
}

std::vector<double> entries_of(const Eigen::MatrixXd& x) { return {x.data(), x.data() + x.size()}; }

}  // namespace

// An error of r sqrt(s_j s_k) in each entry moves b' H b by at most r (sum sqrt(s_j) |b_j|)^2,
// and |b_j| <= sqrt(H^-1_jj) |b|. Cholesky's own error has that form too (Higham, 2002, 10.1).
std::optional<Metric> Metric::of(const std::vector<double>& matrix, std::span<const double> sizes,
                                 double rounding) {
    const std::size_t dimension = sizes.size();
    const MatrixView h = matrix_view(matrix, dimension, dimension);
    const Eigen::LLT<Eigen::MatrixXd> cholesky(h);
    if (cholesky.info() != Eigen::Success) {
        return std::nullopt;
    }
    const Eigen::MatrixXd factor = cholesky.matrixL();
    const Eigen::MatrixXd inverse =
        cholesky.matrixL().solve(Eigen::MatrixXd::Identity(h.rows(), h.rows()));
    Metric metric;
    double amplification = 0;
    for (Eigen::Index j = 0; j < h.rows(); ++j) {
        amplification += (std::sqrt(vector_view(sizes)[j]) * inverse.col(j)).norm();
        metric.log_volume_ -= std::log(factor(j, j));
    }
    metric.error_ = rounding * amplification * amplification;
    // Beyond these sizes, products of entries may have underflowed.
    const bool is_ordinary = h.diagonal().minCoeff() > 1e-250 && h.diagonal().maxCoeff() < 1e250;
    if (!is_ordinary || !(metric.error_ < 1e-3)) {
        return std::nullopt;
    }
    const double shrinking = 1 - 2 * metric.error_;
    metric.dimension_ = dimension;
    metric.factor_ = entries_of(factor * shrinking);
    metric.inverse_ = entries_of(inverse / shrinking);
    metric.log_volume_ -= static_cast<double>(dimension) * std::log(shrinking);
    return metric;
}

double Metric::squared_norm(std::span<const double> b) const {
    double total = 0;
    for (std::size_t k = 0; k < dimension_; ++k) {
        double z = 0;
        for (std::size_t j = k; j < dimension_; ++j) {
            z += factor_[k * dimension_ + j] * b[j];
        }
        total += z * z;
    }
    return total;
}

double Metric::width(std::size_t j) const {
    return vector_view({&inverse_[j * dimension_], dimension_}).norm();
}

void Metric::colour(std::span<double> z) const {
    for (std::size_t k = 0; k < dimension_; ++k) {
        double entry = 0;
        for (std::size_t j = k; j < dimension_; ++j) {
            entry += inverse_[k * dimension_ + j] * z[j];
        }
        z[k] = entry;
    }
}

void Metric::solve(std::span<double> b) const {
    const Eigen::VectorXd z = matrix_view(inverse_, dimension_, dimension_) * vector_view(b);
    std::copy(z.begin(), z.end(), b.begin());
    colour(b);
}

Design::Design(const std::vector<std::vector<double>>& columns)
    : rows_(columns[0].size()), columns_(columns.size()) {
    for (const std::vector<double>& column : columns) {
        entries_.insert(entries_.end(), column.begin(), column.end());
    }
}

std::vector<double> Design::times(std::span<const double> b) const {
    return entries_of(matrix_view(entries_, rows_, columns_) * vector_view(b));
}

std::vector<double> Design::size_times(std::span<const double> b) const {
    std::vector<double> sizes(rows_);
    for (std::size_t column = 0; column < columns_; ++column) {
        for (std::size_t row = 0; row < rows_; ++row) {
            sizes[row] += std::abs(at(row, column) * b[column]);
        }
    }
    return sizes;
}

std::vector<double> Design::transposed_times(std::span<const double> v) const {
    return entries_of(matrix_view(entries_, rows_, columns_).transpose() * vector_view(v));
}

std::optional<Metric> Design::metric(std::span<const double> weights) const {
    const MatrixView x = matrix_view(entries_, rows_, columns_);
    const Eigen::MatrixXd weighted = vector_view(weights).asDiagonal() * x;
    const std::vector<double> sizes =
        entries_of(x.cwiseProduct(weighted).cwiseAbs().colwise().sum());
    return Metric::of(entries_of(x.transpose() * weighted), sizes, rounding());
}

std::vector<double> Design::widths(const Metric& metric) const {
    const Eigen::MatrixXd whitened = matrix_view(entries_, rows_, columns_) *
                                     matrix_view(metric.inverse_, columns_, columns_).transpose();
    return entries_of(whitened.rowwise().norm());
}

double Design::rounding() const { return static_cast<double>(rows_ + 4 * columns_ + 16) * epsilon; }

}  // namespace modelc
