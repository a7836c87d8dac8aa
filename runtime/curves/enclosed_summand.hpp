#pragma once

#include <vector>

#include "core/numeric/range.hpp"
#include "runtime/tape/row_forms.hpp"

namespace modelc {

/// A scalar times a column, on a box. For some d in [-1, 1]^k that all rows share, row i of the
/// column lies in [lower_i, upper_i] + slopes_i . d. An exact column has only `lower`.
struct EnclosedSummand {
    Range scalar;
    std::vector<double> lower;
    std::vector<double> upper;
    std::vector<double> slopes;  ///< For one coordinate after another.

    [[nodiscard]] bool is_exact() const { return upper.empty(); }
    [[nodiscard]] std::size_t slope_count() const { return slopes.size() / lower.size(); }

    /// Takes each row's affine form or its range, whichever says more. Slots from coordinate
    /// `dimension` on must have no width.
    void set_column(const RowForms& forms, std::size_t dimension);

    /// The greatest size that some row is sure to have.
    [[nodiscard]] double sure_size() const;

    /// How far the middles of a varying column's rows stay from 0, or from each other, for every d.
    [[nodiscard]] double least_reach(bool from_each_other) const;
};

}  // namespace modelc
