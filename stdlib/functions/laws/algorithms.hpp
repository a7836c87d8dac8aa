#pragma once

#include <functional>

#include "core/numeric/box.hpp"
#include "core/numeric/random.hpp"

namespace modelc {

// What the laws take from Boost. None of it throws.

using RealFunction = std::function<double(double)>;

/// The integral over [-1, 1] of a smooth function, by adaptive Gauss-Kronrod quadrature.
double integrate_smooth(const RealFunction& f);

/// A zero of f, whose `values` at the ends of the bracket differ in sign. It is found to within a
/// few ulps of its own size or of `scale`.
double find_root(const RealFunction& f, Range bracket, Range values, double scale);

/// For p in (0, 1).
double inverse_normal_cdf(double p);

/// For a rate in (0, 1e7].
double draw_moderate_poisson(double rate, Random& random);

/// For n up to 1e7.
double draw_moderate_binomial(double n, double p, Random& random);

}  // namespace modelc
