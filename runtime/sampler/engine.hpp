#pragma once

#include <cstddef>
#include <vector>

#include "modelc/options.hpp"

namespace modelc {

/// A source of exact, independent points, in an order that its seed fixes.
class Engine {
public:
    virtual ~Engine() = default;

    /// Appends the next `count` points to `points`, one after another.
    virtual void draw(std::size_t count, std::vector<double>& points) = 0;

    /// Evaluations, evidence and warnings so far. The caller fills in draws and seconds.
    [[nodiscard]] virtual Summary summary() const = 0;
};

}  // namespace modelc
