#pragma once

#include <cstddef>
#include <span>
#include <string>

#include "core/numeric/box.hpp"
#include "core/numeric/random.hpp"

namespace modelc {

/// A density exp(i(x) + o(x)) as the paper's searches see it. Used by one thread at a time.
class SearchTarget {
public:
    virtual ~SearchTarget() = default;

    [[nodiscard]] virtual Box domain() const = 0;
    [[nodiscard]] virtual bool is_integer(std::size_t coordinate) const = 0;

    /// Whether several copies may be used at once.
    [[nodiscard]] virtual bool is_thread_safe() const { return true; }

    /// For messages.
    [[nodiscard]] virtual std::string name(std::size_t coordinate) const {
        return "coordinate " + std::to_string(coordinate + 1);
    }

    /// The log of the integral of exp(i(x)) over the box.
    virtual double log_mass(const Box& box) = 0;

    /// From exp(i(x)) restricted to the box.
    virtual void propose(const Box& box, Random& random, std::span<double> x) = 0;

    /// o(x); -inf where the density is zero.
    virtual double remainder(std::span<const double> x) = 0;

    /// M(B), which is at least o(x) for every x in the box.
    virtual double bound(const Box& box) = 0;

    /// Called when remainder(x) exceeds a bound. Throws BoundError unless rounding explains it.
    virtual void check_excess(std::span<const double> x, double bound) = 0;
};

}  // namespace modelc
