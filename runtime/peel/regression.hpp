#pragma once

#include <cmath>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "runtime/peel/design.hpp"
#include "runtime/peel/linked_density.hpp"
#include "runtime/peel/row_function.hpp"

namespace modelc {

/// Slabs multiply with each shape as boxes do, and cost more. Beyond this, boxes do better.
inline constexpr std::size_t most_shapes = 4;

/// Rows that share one formula.
struct RowFamily {
    RowFunction function;
    std::vector<std::vector<std::uint32_t>> members;  ///< The rows of each class.
    Range support;                                    ///< Of the predictor.
    std::vector<double> class_weights;  ///< In place of members, if there is no predictor.
};

/// A block's log density, Jacobians included, is at most
///     constant + sum(weight_i f_i(offset_i + design_i . b, t)) + the functions of t alone,
/// for coefficients b and shapes t. It is equal but for conditions that were left out.
///
/// Row j, in family j, is coefficient j itself, with its law and its Jacobian.
struct Regression {
    std::vector<LinkedAxis> coefficients;
    std::vector<LinkedAxis> shapes;
    std::vector<RowFamily> families;
    std::vector<RowFamily> shape_families;
    Design design;
    std::vector<double> offsets;
    std::vector<double> weights;  ///< Positive.
    std::vector<Range> supports;
    double constant = 0;

    /// No condition or bounded coefficient rules out a predictor. Beyond one, a cap may be false.
    bool has_density_everywhere = true;

    [[nodiscard]] std::size_t rows() const { return offsets.size(); }

    /// What the other shapes add to shape k, when they are at t.
    [[nodiscard]] double shear_at(std::size_t k, std::span<const double> t) const;

    /// About the scale of a row's own density, in widths of its predictor under the posterior.
    [[nodiscard]] double own_scale() const {
        return std::sqrt(static_cast<double>(rows()) / static_cast<double>(coefficients.size()));
    }
};

/// Finds a large set of coordinates on which each row depends through one linear predictor. The
/// others become the shapes. Nothing if there is no such coordinate, if too many are left, or if
/// any is an integer. The block must share no scale. It adds nodes to the block's graph.
std::optional<Regression> find_regression(const Block& block);

}  // namespace modelc
