#pragma once

#include <vector>

#include "core/numeric/range.hpp"

namespace modelc {

/// Where to put the vertices of a table. Any grid gives valid bounds.
struct GridPlan {
    double spacing;  ///< Near a point of contact.
    double growth;   ///< Elsewhere, a cell is this share of its distance from the nearest one.
    Range extent;    ///< Finite. Beyond a few spacings, ever longer strides lead to its ends.
    bool strides;
};

/// Rising vertices from one end of the extent to the other, dense near the contacts.
std::vector<double> make_grid(std::vector<double> contacts, const GridPlan& plan);

}  // namespace modelc
