#include "compiler/rewrite/least_squares.hpp"

#include <Eigen/Core>
#include <Eigen/Householder>
#include <cmath>
#include <utility>

namespace modelc {
namespace {

Eigen::Index as_index(std::size_t size) { return static_cast<Eigen::Index>(size); }

}  // namespace

Columns triangular_factor(const Columns& columns) {
    const Eigen::Index rows = as_index(columns[0].size());
    const Eigen::Index count = as_index(columns.size());
    // Scaling each column by a power of 2 is exact, and keeps sums of squares within the doubles.
    Eigen::MatrixXd matrix(rows, count);
    std::vector<double> units;
    for (const std::vector<double>& column : columns) {
        const Eigen::Map<const Eigen::VectorXd> values(column.data(), rows);
        const double size = values.cwiseAbs().maxCoeff();
        units.push_back(size > 0 ? std::ldexp(1.0, std::ilogb(size)) : 1);
        matrix.col(as_index(units.size() - 1)) = values / units.back();
    }
    Eigen::VectorXd reflector;
    Columns factor(columns.size(), std::vector<double>(columns.size()));
    for (Eigen::Index k = 0; k < count; ++k) {
        double tau = 0;
        reflector.resize(rows - k);
        auto essential = reflector.tail(rows - k - 1);
        matrix.col(k).tail(rows - k).makeHouseholder(essential, tau, reflector[0]);
        matrix(k, k) = std::exchange(reflector[0], 1.0);
        for (Eigen::Index j = k; j < count; ++j) {
            if (j > k) {
                matrix.col(j).tail(rows - k) -=
                    tau * reflector.dot(matrix.col(j).tail(rows - k)) * reflector;
            }
            factor[static_cast<std::size_t>(j)][static_cast<std::size_t>(k)] =
                matrix(k, j) * units[static_cast<std::size_t>(j)];
        }
    }
    return factor;
}

Columns triangular_inverse(const Columns& triangle, std::size_t size) {
    Columns inverse(size, std::vector<double>(size));
    for (std::size_t column = 0; column < size; ++column) {
        for (std::size_t row = column + 1; row-- > 0;) {
            double entry = row == column ? 1 : 0;
            for (std::size_t k = row + 1; k <= column; ++k) {
                entry -= triangle[k][row] * inverse[column][k];
            }
            inverse[column][row] = entry / triangle[row][row];
        }
    }
    return inverse;
}

}  // namespace modelc
