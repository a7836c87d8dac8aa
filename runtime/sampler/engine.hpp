#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "core/numeric/range.hpp"
#include "modelc/options.hpp"

namespace modelc {

/// What an engine has learnt of one block of its problem. The evidence bracket starts from it.
struct BlockFindings {
    Range log_mass;                       ///< Guaranteed bounds.
    std::span<const double> first_draws;  ///< In the block's own coordinates.
};

/// A source of exact, independent points, in an order that its seed fixes. Every method is one.
class Engine {
public:
    virtual ~Engine() = default;

    /// Appends the next `count` points to `points`, one after another.
    virtual void draw(std::size_t count, std::vector<double>& points) = 0;

    /// Evaluations, evidence and warnings so far. The caller fills in draws and seconds.
    [[nodiscard]] virtual Summary summary() const = 0;

    [[nodiscard]] virtual BlockFindings findings(std::size_t /*block*/) const { return {}; }
};

}  // namespace modelc
