#pragma once

// Shapes that make up a second predictor, such as the log of a row's scale.

#include "runtime/peel/linked_density.hpp"

namespace modelc {

/// Slabs lie along the axes, so an intercept among the shapes is measured at the covariates' means.
/// False if no axis has changed.
bool centre_shapes(LinkedDensity& density);

/// A shape with a linear term is a logarithm. Its terms overflow near the last doubles, so its edge
/// is drawn at 1e100 times its scale, where its exponential has long since left the doubles.
void draw_in_edges(LinkedDensity& density);

}  // namespace modelc
