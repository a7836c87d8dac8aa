#pragma once

#include <vector>

namespace modelc {

using Columns = std::vector<std::vector<double>>;

/// The upper triangular R of a QR factorisation, as columns of one row for each column given. There
/// must be at least as many rows as columns. |R x| = |A x| for every x.
Columns triangular_factor(const Columns& columns);

/// The inverse of the leading `size` by `size` part of an upper triangular matrix.
Columns triangular_inverse(const Columns& triangle, std::size_t size);

}  // namespace modelc
