#pragma once

#include <span>
#include <vector>

namespace modelc {

using Columns = std::vector<std::vector<double>>;

/// The upper triangular R with |R x| = |W A x| for every x, as columns of one row for each column
/// of A. There must be at least as many rows as columns. W is diagonal, and the identity if there
/// are no weights. However many rows there are, the error is about one rounding of each column.
Columns triangular_factor(const Columns& columns, std::span<const double> weights = {});

/// The inverse of the leading `size` by `size` part of an upper triangular matrix.
Columns triangular_inverse(const Columns& triangle, std::size_t size);

/// The x that minimises |R (x, 1)|. It is not finite if the leading columns are dependent.
std::vector<double> best_fit(const Columns& triangle);

double length_of(std::span<const double> column);

/// The part of the length of column k of a factor that the columns before it do not explain.
double unexplained_share(const Columns& triangle, std::size_t k);

}  // namespace modelc
