#pragma once

#include <vector>

#include "runtime/envelope/bins/smooth_rows.hpp"

namespace modelc {

/// The rows of each bin, projected on a few orthonormal directions. There is an entry for each
/// direction. For any function c of the predictor, the projection of roots * c differs from
/// gain * c(node) by at most
///     min(by_variation max|c - c(node)|, by_derivative max|c^(order)| / order!) + by_size max|c|,
/// with the maxima over [lo, hi]. The part of roots * c that no direction of the bin holds is no
/// longer than that.
struct Projection {
    std::vector<double> lo;
    std::vector<double> hi;
    std::vector<double> node;
    std::vector<double> gain;
    std::vector<double> by_variation;
    std::vector<double> by_derivative;
    std::vector<double> by_size;
    Columns known;  ///< The projections of the known columns, which lose nothing.
};

/// Into about so many bins, with `order` nodes in each.
Projection project(const SortedRows& rows, std::size_t bins, std::size_t order);

}  // namespace modelc
