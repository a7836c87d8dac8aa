#pragma once

#include <cstdint>
#include <functional>
#include <limits>
#include <span>
#include <string>

#include "modelc/interval.hpp"

namespace modelc {

class Random;

/// One side of the box that a target or a Gumbel process lives on. Both ends are included.
struct Axis {
    std::string name;
    double lower = -std::numeric_limits<double>::infinity();
    double upper = std::numeric_limits<double>::infinity();
    bool integer = false;
};

/// The random numbers lent to a callback for one call. It suits the distributions of <random>.
class RandomSource {
public:
    using result_type = std::uint64_t;

    static constexpr result_type min() { return 0; }
    static constexpr result_type max() { return ~result_type{0}; }
    result_type operator()();

    /// Strictly between 0 and 1.
    double uniform();

private:
    friend class UserMeasure;
    explicit RandomSource(Random& random) : random_(&random) {}

    Random* random_;
};

/// A finite measure that is tractable on boxes, which have one interval for each axis. With neither
/// function set it has density 1 (counting measure on an integer axis), and the axes must be
/// finite.
struct Measure {
    /// The log of the box's mass; -inf if it has none.
    std::function<double(std::span<const Interval> box)> log_mass;

    /// Writes to x a draw from the measure restricted to the box, which has mass.
    std::function<void(std::span<const Interval> box, RandomSource& random, std::span<double> x)>
        draw;
};

}  // namespace modelc
