#pragma once

#include <functional>
#include <span>

#include "core/graph/graph.hpp"

namespace modelc {

/// Called now and then during a long evaluation, which it may end by throwing. May be empty.
using Poll = std::function<void()>;

/// The real-number value of a scalar expression at a point, by MPFR: NaN only where it is truly
/// undefined. The digits grow until two results agree, up to some 3,000 bits more than the point's
/// own span. Functions that MPFR lacks are taken in doubles, at their rounded arguments.
///
/// If there are `octaves`, coordinate j is point[j] * 2^octaves[j], which need not be a double.
double evaluate_precisely(Expr x, std::span<const double> point, const Poll& poll = {},
                          std::span<const int> octaves = {});

/// The same for a log density to which doubles gave NaN or an infinity. Intervals settle the common
/// cases first, at a small part of the cost: undefined, or below `least` and so as good as -inf.
double recover_log_density(Expr x, std::span<const double> point, double least,
                           const Poll& poll = {});

}  // namespace modelc
