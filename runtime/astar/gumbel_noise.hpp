#pragma once

#include <cmath>

#include "core/numeric/random.hpp"
#include "core/numeric/range.hpp"
#include "core/numeric/special.hpp"

namespace modelc::paper {

/// Gumbel(location) given that it is at most `ceiling`. exp(-G) is the next arrival after
/// exp(-ceiling) of a Poisson process with rate exp(location).
inline double truncated_gumbel(double location, double ceiling, Random& random) {
    return -log_sum_exp(-ceiling, std::log(-std::log(random.uniform())) - location);
}

inline double gumbel(double location, Random& random) {
    return truncated_gumbel(location, infinity, random);
}

}  // namespace modelc::paper
