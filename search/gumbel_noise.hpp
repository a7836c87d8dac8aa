#pragma once

#include <algorithm>
#include <cmath>

#include "numeric/random.hpp"
#include "numeric/range.hpp"

namespace modelc::paper {

/// log(exp(a) + exp(b)), for infinite arguments too.
inline double log_add(double a, double b) {
    const double larger = std::max(a, b);
    return std::isinf(larger) ? larger : larger + std::log1p(std::exp(-std::abs(a - b)));
}

/// Gumbel(location) given that it is at most `ceiling`. exp(-G) is the next arrival after
/// exp(-ceiling) of a Poisson process with rate exp(location).
inline double truncated_gumbel(double location, double ceiling, Random& random) {
    return -log_add(-ceiling, std::log(-std::log(random.uniform())) - location);
}

inline double gumbel(double location, Random& random) {
    return truncated_gumbel(location, infinity, random);
}

}  // namespace modelc::paper
